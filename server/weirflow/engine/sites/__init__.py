"""Sites: named stations, each read from one TOML file."""
