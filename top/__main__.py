from top.cli.main import main

main()
