// Command docs makes the manual as the packages install it.
//
//	docs CLONE DOC_FOLDER MAN_PAGE
//
// VERSION and SOURCE_DATE_EPOCH go into the man page's footer.
package main

import (
	"log"
	"os"
	"path/filepath"
	"strconv"
	"time"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 4 {
		log.Fatal("usage: docs CLONE DOC_FOLDER MAN_PAGE")
	}
	if err := run(os.Args[1], os.Args[2], os.Args[3]); err != nil {
		log.Fatal("docs: ", err)
	}
}

func run(clone, docFolder, manPage string) error {
	if err := installManual(os.DirFS(clone), docFolder); err != nil {
		return err
	}
	epoch, err := strconv.ParseInt(os.Getenv("SOURCE_DATE_EPOCH"), 10, 64)
	if err != nil {
		return err
	}
	reference, err := os.ReadFile(filepath.Join(docFolder, "configuration.md"))
	if err != nil {
		return err
	}
	return os.WriteFile(manPage, configurationPage(string(reference), os.Getenv("VERSION"), time.Unix(epoch, 0)), 0o644)
}
