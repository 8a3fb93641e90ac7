from cegh_portal.cli import main

main()
