"""Control charts for a model in use: has anything changed since it was validated?"""
