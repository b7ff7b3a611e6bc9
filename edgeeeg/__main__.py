from edgeeeg.cli import main

main()
