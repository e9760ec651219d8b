"""The commands for real cities. `bsslab._cli` loads one when it is used."""
