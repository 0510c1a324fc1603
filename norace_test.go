//go:build !race

package realconv_test

const raceEnabled = false
