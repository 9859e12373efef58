package mailfile

import (
	"io"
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
func Walk(path string) iter.Seq2[string, error] { return walk(path, allNames) }

// WalkUnsorted is Walk in memory that does not grow with a folder's size. Only
// a small folder comes sorted.
func WalkUnsorted(path string) iter.Seq2[string, error] { return walk(path, someNames) }

// How many names of a folder are read and sorted at once.
const allNames, someNames = -1, 1000

func walk(path string, atOnce int) iter.Seq2[string, error] {
	return func(yield func(string, error) bool) {
		if path != Stdin && isDir(path) {
			walker{atOnce, yield}.walkDir(path)
		} else {
			yield(path, nil)
		}
	}
}

type walker struct {
	atOnce int
	yield  func(string, error) bool
}

func (w walker) walkDir(dir string) bool {
	folder, err := os.Open(dir)
	if err != nil {
		return w.yield(dir, withoutPath(err))
	}
	defer folder.Close()
	inMaildir, inProfile := isMaildir(dir), isThunderbirdProfile(dir)
	for {
		entries, err := folder.ReadDir(w.atOnce)
		if inProfile {
			entries = slices.DeleteFunc(entries, func(entry os.DirEntry) bool { return !isProfileMail(entry) })
		}
		slices.SortFunc(entries, func(a, b os.DirEntry) int { return strings.Compare(a.Name(), b.Name()) })
		switch {
		case !w.walkEntries(dir, entries, inMaildir):
			return false
		case err != nil && err != io.EOF:
			return w.yield(dir, withoutPath(err))
		case err != nil, w.atOnce == allNames:
			return true
		}
	}
}

func (w walker) walkEntries(dir string, entries []os.DirEntry, inMaildir bool) bool {
	prefix := strings.TrimSuffix(filepath.Join(dir, "x"), "x") // Join would clean the folder's path for each file.
	for _, entry := range entries {
		path := prefix + entry.Name()
		hidden := strings.HasPrefix(entry.Name(), ".")
		more := true
		switch {
		case entry.IsDir():
			// Maildir++ hides its subfolders; tmp holds unfinished deliveries.
			if skip := hidden && !isMaildir(path) || inMaildir && entry.Name() == "tmp" || holdsCopies(path); !skip {
				more = w.walkDir(path)
			}
		case hidden, inMaildir: // The files beside cur and new are a server's indexes.
		case entry.Type().IsRegular():
			more = w.yield(path, nil)
		default:
			if info, err := os.Stat(path); err != nil || info.Mode().IsRegular() {
				more = w.yield(path, withoutPath(err))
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
