package mailfile

import (
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Walk yields a path itself or, for a folder, the files in it at every depth,
// sorted by name. Of a Maildir it yields the messages in cur and new and in
// its subfolders, and of a Thunderbird profile the mail folders. It leaves out
// hidden files, special files, and links to folders, which could form a loop.
// A path that cannot be read comes with an error.
func Walk(path string) iter.Seq2[string, error] {
	return func(yield func(string, error) bool) {
		if path != Stdin && isDir(path) {
			walkDir(path, yield)
		} else {
			yield(path, nil)
		}
	}
}

func walkDir(dir string, yield func(string, error) bool) bool {
	entries, err := os.ReadDir(dir)
	if err != nil && !yield(dir, withoutPath(err)) {
		return false
	}
	if isThunderbirdProfile(entries) {
		entries = slices.DeleteFunc(entries, func(entry os.DirEntry) bool { return !isProfileMail(entry) })
	}
	inMaildir := isMaildir(dir)
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		hidden := strings.HasPrefix(entry.Name(), ".")
		more := true
		switch {
		case entry.IsDir():
			// Maildir++ hides its subfolders; tmp holds unfinished deliveries.
			if skip := hidden && !isMaildir(path) || inMaildir && entry.Name() == "tmp" || holdsCopies(path); !skip {
				more = walkDir(path, yield)
			}
		case hidden, inMaildir: // The files beside cur and new are a server's indexes.
		case entry.Type().IsRegular():
			more = yield(path, nil)
		default:
			if info, err := os.Stat(path); err != nil || info.Mode().IsRegular() {
				more = yield(path, withoutPath(err))
			}
		}
		if !more {
			return false
		}
	}
	return true
}

// isMaildir does not insist on all three folders, since copies lose empty ones.
func isMaildir(dir string) bool {
	has := func(name string) bool { return isDir(filepath.Join(dir, name)) }
	return has("cur") || has("new") && has("tmp")
}

func isDir(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}
