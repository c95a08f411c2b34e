from pixl.cli import main

main(prog_name="pixl")
