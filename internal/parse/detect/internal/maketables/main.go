// Maketables counts the detector's tables from Debian's packages.
//
//	maketables PACKAGE_DIR TABLES_FILE
//
// It fetches the packages that the folder lacks. The same packages give the same file.
package main

import (
	"fmt"
	"log"
	"os"

	"github.com/mimemend/mimemend/internal/parse/detect/internal/corpus"
	"github.com/mimemend/mimemend/internal/parse/detect/internal/model"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 3 {
		log.Fatal("usage: maketables PACKAGE_DIR TABLES_FILE")
	}
	if err := run(os.Args[1], os.Args[2]); err != nil {
		log.Fatal(err)
	}
}

func run(packageDir, tablesFile string) error {
	counted := counts{map[string]map[string]float64{}, map[string]map[rune]float64{}, map[string]map[string]float64{}}
	for _, source := range corpus.Counted() {
		passages, err := source.Read(packageDir)
		if err != nil {
			return err
		}
		for language, text := range passages {
			counted.add(language, text, source.Weight)
		}
	}
	file := make([]byte, model.Size)
	tables := model.View(file)
	for i, language := range model.Spelt {
		if len(counted.words[language]) < 5000 {
			return fmt.Errorf("too little text in %s", language)
		}
		fillSpelling(tables.Spellings[i], counted.words[language], i < model.Latin)
	}
	for i, charset := range model.Paired {
		fillPairs(&tables.Pairs[i], charset, counted)
	}
	fillLetters(tables.Letters, counted.characters)
	return os.WriteFile(tablesFile, file, 0o644)
}
