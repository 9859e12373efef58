package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/mimemend/mimemend/internal/stored/audit"
	"github.com/mimemend/mimemend/internal/stored/mailfile"
)

// A pageFile is where the audit goes. It is opened before the run, so that a
// wrong path costs no time, and keeps its content until the end.
type pageFile struct {
	*os.File
	info os.FileInfo
}

// openPageFile overwrites nothing but a page: "--html *.eml" would else destroy a message.
func openPageFile(path string) (*pageFile, error) {
	if path == "" || path == mailfile.Stdin {
		return nil, errors.New("name the file for the page")
	}
	f, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	info, err := f.Stat()
	if err == nil && info.Mode().IsRegular() && info.Size() > 0 && !startsAsPage(f) {
		err = fmt.Errorf("%s exists and is not an HTML page: name another file, or remove it", path)
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	return &pageFile{f, info}, nil
}

func startsAsPage(f *os.File) bool {
	start := make([]byte, len(audit.PageStart))
	_, err := f.ReadAt(start, 0)
	return err == nil && strings.EqualFold(string(start), audit.PageStart)
}

// isAt tells whether a path leads to the page, which may lie among the mail.
func (f *pageFile) isAt(path string) bool {
	info, err := os.Stat(path)
	return err == nil && os.SameFile(info, f.info)
}

func (f *pageFile) write(page audit.Page) error {
	var text bytes.Buffer
	if err := page.Write(&text); err != nil {
		return err
	}
	if f.info.Mode().IsRegular() {
		if err := f.Truncate(0); err != nil {
			return err
		}
	}
	_, err := text.WriteTo(f)
	return errors.Join(err, f.Close())
}
