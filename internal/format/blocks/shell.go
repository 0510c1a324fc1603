package blocks

import (
	"regexp"
	"strings"
)

var plainWord = regexp.MustCompile(`^[\w./:+,=@-]+$`)

// ShellWord quotes a file's name, if need be, for a command that a message offers.
func ShellWord(name string) string {
	if strings.HasPrefix(name, "-") { // which the command would take for a flag
		name = "./" + name
	}
	if plainWord.MatchString(name) {
		return name
	}
	return "'" + strings.ReplaceAll(name, "'", `'\''`) + "'"
}
