"""What a method and a model are, and the parts that several families share."""
