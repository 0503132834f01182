"""What is to be decided: variables, constraints and the links between their owners."""
