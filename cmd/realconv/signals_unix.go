//go:build unix

package main

import (
	"os"
	"syscall"
)

// stopSignals are the signals on which the command tidies up and fails.
var stopSignals = []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT}
