"""The command line, as `python -m pesp`."""

from pesp._cli.main import main

if __name__ == "__main__":
    main()
