#!/usr/bin/env python
from cegh_portal.cli import main

if __name__ == "__main__":
    main()
