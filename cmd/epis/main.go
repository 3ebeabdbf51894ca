// Command epis is the EPIS 2.45 onboard unit, its two counterparts, and the
// tools for a bench. Start with: epis demo
package main

import (
	"os"

	"epis/internal/cli"
)

func main() { os.Exit(cli.Main(os.Args[1:], os.Stdin, os.Stdout, os.Stderr)) }
