package mailfile

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// isCompanion tells whether a file that failed to parse is one that a mail
// program or an export keeps beside the mail, and so is worth no error.
func isCompanion(path string, err error) bool {
	if !isNotMail(err) || path == Stdin {
		return false
	}
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	name, extension := filepath.Base(path), filepath.Ext(path)
	switch {
	case extension == ".msf", slices.Contains(companionNames, name):
		return true
	case isBelow(path, ".mbox") && (extension == ".plist" || extension == ".emlxpart" || name == "table_of_contents"):
		return true // Apple Mail
	case isBelow(path, "/Takeout") && extension == ".json":
		return true
	}
	return (errors.Is(err, errEmpty) || extension == ".dat") && isThunderbirdFolder(filepath.Dir(path))
}

var companionNames = []string{
	"msgFilterRules.dat", "popstate.dat", "filterlog.html", "junklog.html", "feeds.json", "feeditems.json", // Thunderbird
	"archive_browser.html", // Takeout
}

// isBelow tells whether the path of a folder above a file ends in a suffix.
func isBelow(path, suffix string) bool { return strings.Contains(filepath.ToSlash(path), suffix+"/") }

// isThunderbirdFolder goes by the indexes or, since a backup may leave those
// out, by the names that Thunderbird gives.
func isThunderbirdFolder(dir string) bool {
	if filepath.Ext(dir) == ".sbd" || filepath.Base(dir) == "Local Folders" || isBelow(dir, "/ImapMail") {
		return true
	}
	entries, _ := os.ReadDir(dir) // What cannot be listed is not known to be one.
	return slices.ContainsFunc(entries, func(entry os.DirEntry) bool { return filepath.Ext(entry.Name()) == ".msf" })
}

func isThunderbirdProfile(dir string) bool {
	_, err := os.Lstat(filepath.Join(dir, "prefs.js"))
	return err == nil && (isDir(filepath.Join(dir, "Mail")) || isDir(filepath.Join(dir, "ImapMail")))
}

func isProfileMail(entry os.DirEntry) bool {
	return entry.IsDir() && (entry.Name() == "Mail" || entry.Name() == "ImapMail")
}

// holdsCopies tells whether a folder has pieces of mail that is stored
// elsewhere: Thunderbird's extracts for desktop search, Apple Mail's attachments.
func holdsCopies(dir string) bool {
	return filepath.Ext(dir) == ".mozmsgs" || filepath.Base(dir) == "Attachments" && isBelow(dir, ".mbox")
}
