from heliodaq.cli import main

main()
