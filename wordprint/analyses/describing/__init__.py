"""What `explore` and `contrast` read, and how their outcomes are told."""
