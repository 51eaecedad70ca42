"""`python -m deffcube`, for a machine on whose PATH the command is not."""

from deffcube.cli.app import main

if __name__ == "__main__":
    main()
