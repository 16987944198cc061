"""`python -m hymnna_umat` is `hymnna`."""

from hymnna_umat.cli.app import main

if __name__ == "__main__":
    main()
