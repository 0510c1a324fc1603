package atomicfile

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// expect checks the file's contents, and the number of entries in its directory.
func expect(t *testing.T, name, want string, entries int) {
	t.Helper()
	got, err := os.ReadFile(name)
	must(t, err)
	list, err := os.ReadDir(filepath.Dir(name))
	must(t, err)
	if string(got) != want || len(list) != entries {
		t.Fatalf("the file holds %q among %v, want %q among %d entries", got, list, want, entries)
	}
}

func begin(t *testing.T, name string) *File {
	t.Helper()
	f, err := Create(name)
	must(t, err)
	_, err = f.Write([]byte("new"))
	must(t, err)
	return f
}

func oldFile(t *testing.T) string {
	name := filepath.Join(t.TempDir(), "out")
	must(t, os.WriteFile(name, []byte("old"), 0o666))
	return name
}

func TestCommit(t *testing.T) {
	name := oldFile(t)
	must(t, os.Chmod(name, 0o662))
	f := begin(t, name)
	expect(t, name, "old", 2)
	must(t, f.Commit())
	f.Discard()
	expect(t, name, "new", 1)
	info, err := os.Stat(name)
	must(t, err)
	if runtime.GOOS != "windows" && info.Mode().Perm() != 0o662 {
		t.Errorf("permissions became %v", info.Mode())
	}
}

func TestNothingExistsBeforeTheFirstWrite(t *testing.T) {
	name := oldFile(t)
	f, err := Create(name)
	must(t, err)
	defer f.Discard()
	expect(t, name, "old", 1)
}

func TestDiscardIsFinal(t *testing.T) {
	name := oldFile(t)
	f := begin(t, name)
	f.Discard()
	if _, err := f.Write([]byte("late")); err == nil {
		t.Error("Write succeeded after Discard")
	}
	if f.Commit() == nil {
		t.Error("Commit succeeded after Discard")
	}
	expect(t, name, "old", 1)
}

func TestFailedWriteIsNotCommitted(t *testing.T) {
	name := oldFile(t)
	f := begin(t, name)
	must(t, f.temp.Close())
	if _, err := f.Write([]byte("more")); err == nil || f.Commit() == nil {
		t.Error("a failed write went unreported")
	}
	expect(t, name, "old", 1)
}

func TestLinkIsFollowed(t *testing.T) {
	name := oldFile(t)
	link := name + ".link"
	if err := os.Symlink("out", link); err != nil {
		t.Skip(err)
	}
	must(t, begin(t, link).Commit())
	expect(t, name, "new", 2)

	must(t, os.Remove(name))
	must(t, begin(t, link).Commit())
	expect(t, name, "new", 2)
}

func TestCreateRefuses(t *testing.T) {
	dir := t.TempDir()
	names := []string{dir, filepath.Join(dir, "missing", "out")}
	if os.Getuid() != 0 {
		readOnly := filepath.Join(dir, "read-only")
		must(t, os.WriteFile(readOnly, nil, 0o444))
		names = append(names, readOnly)
	}
	for _, name := range names {
		if _, err := Create(name); err == nil || !strings.HasPrefix(err.Error(), "cannot write "+name+": ") || strings.Contains(err.Error(), ".tmp") {
			t.Errorf("Create(%q) = %v, want an error that names only the destination", name, err)
		}
	}
}
