package main

import (
	"errors"
	"fmt"
	"io/fs"
	"log"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"
)

// installedName gives the place in the doc folder of a file of the clone.
func installedName(source string) string {
	switch source {
	case "LICENSE":
		return "copyright"
	case "docs", "packaging":
		return "."
	}
	return strings.TrimPrefix(strings.TrimPrefix(source, "docs/"), "packaging/")
}

// installManual copies the README, docs/ and whatever they link to, and makes
// the links fit the new places.
func installManual(clone fs.FS, folder string) error {
	m := manual{clone: clone, folder: folder, sources: map[string]string{}}
	return errors.Join(m.add("README.md"), m.add("LICENSE"), m.add("docs"), m.add("packaging/alerts.yml"))
}

type manual struct {
	clone   fs.FS
	folder  string
	sources map[string]string // by installed name
}

// add installs a file, or the files of a folder.
func (m manual) add(source string) error {
	return fs.WalkDir(m.clone, source, func(file string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		return m.addFile(file)
	})
}

func (m manual) addFile(source string) error {
	name := installedName(source)
	if earlier, isTaken := m.sources[name]; isTaken {
		if earlier != source {
			return fmt.Errorf("%s and %s would both be installed as %s", earlier, source, name)
		}
		return nil
	}
	m.sources[name] = source
	content, err := fs.ReadFile(m.clone, source)
	if err == nil && path.Ext(source) == ".md" {
		content, err = m.relink(source, content)
	}
	if err != nil {
		return err
	}
	destination := filepath.Join(m.folder, name)
	if err := os.MkdirAll(filepath.Dir(destination), 0o755); err != nil {
		return err
	}
	return os.WriteFile(destination, content, 0o644)
}

// codeOrLink matches code, so that it is passed over, or the opening of a link
// and then its target up to any fragment.
var codeOrLink = regexp.MustCompile("(?ms)^```.*?^```|`[^`\n]*`|" + `(\]\(|\b(?:src|href)=")([^\s"#)]+)`)

func (m manual) relink(page string, text []byte) ([]byte, error) {
	var failures []error
	text = codeOrLink.ReplaceAllFunc(text, func(match []byte) []byte {
		groups := codeOrLink.FindSubmatch(match)
		opening, target := string(groups[1]), string(groups[2])
		if target == "" || strings.Contains(target, ":") {
			return match
		}
		source := path.Join(path.Dir(page), target)
		if _, err := fs.Stat(m.clone, source); err != nil {
			log.Printf("warning: %s has a dead link: %v", page, err)
			return match
		}
		moved, err := filepath.Rel(path.Dir(installedName(page)), installedName(source))
		failures = append(failures, err, m.add(source))
		return []byte(opening + filepath.ToSlash(moved))
	})
	return text, errors.Join(failures...)
}
