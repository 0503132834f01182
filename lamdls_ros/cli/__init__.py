"""The `lamdls` command: its subcommands, and the options and output that they share."""
