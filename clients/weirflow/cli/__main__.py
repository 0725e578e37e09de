from weirflow.cli.main import main

main(prog_name="weirflow")
