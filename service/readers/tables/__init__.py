"""Tables as people and spreadsheets write them: headers, ids and numbers must all be found."""
