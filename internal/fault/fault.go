// Package fault makes errors that match a sentinel without repeating its text.
package fault

type fault struct {
	kind    error
	message string
}

func (f *fault) Error() string { return f.message }
func (f *fault) Unwrap() error { return f.kind }

// New returns an error with the given message, which wraps kind.
func New(kind error, message string) error { return &fault{kind, message} }
