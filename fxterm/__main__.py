from fxterm.cli.main import run

run()
