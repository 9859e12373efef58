// Package corpus reads text in many languages from Debian's packages, for the
// programs that make and measure the detector's tables.
package corpus

import (
	"archive/tar"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Read returns the source's passages by language. It looks for the packages in
// dir, and fetches those that are missing with apt-get.
func (s Source) Read(dir string) (map[string][]string, error) {
	passages := map[string][]string{}
	for _, name := range s.Packages {
		path, err := fetch(dir, name)
		if err == nil {
			err = s.readPackage(path, passages)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
	}
	if len(passages) == 0 {
		return nil, fmt.Errorf("%s: no text found", s.Packages[0])
	}
	return passages, nil
}

func fetch(dir, name string) (string, error) {
	pattern := filepath.Join(dir, name+"_*.deb")
	if found, _ := filepath.Glob(pattern); len(found) > 0 {
		return found[0], nil
	}
	download := exec.Command("apt-get", "-qq", "download", name)
	download.Dir, download.Stderr = dir, os.Stderr
	if err := download.Run(); err != nil {
		return "", fmt.Errorf("apt-get download: %w", err)
	}
	if found, _ := filepath.Glob(pattern); len(found) > 0 {
		return found[0], nil
	}
	return "", errors.New("apt-get download left no package")
}

func (s Source) readPackage(path string, passages map[string][]string) error {
	unpack := exec.Command("dpkg-deb", "--fsys-tarfile", path)
	unpack.Stderr = os.Stderr
	archive, err := unpack.StdoutPipe()
	if err != nil {
		return err
	}
	if err := unpack.Start(); err != nil {
		return err
	}
	err = s.readArchive(tar.NewReader(archive), passages)
	_, drained := io.Copy(io.Discard, archive)
	return errors.Join(err, drained, unpack.Wait())
}

func (s Source) readArchive(archive *tar.Reader, passages map[string][]string) error {
	for {
		file, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		language := s.languageOf(file.Name)
		if language == "" || file.Typeflag != tar.TypeReg {
			continue
		}
		content, err := io.ReadAll(archive)
		if err != nil {
			return err
		}
		for _, passage := range s.parse(content) {
			if utf8.ValidString(passage) {
				passages[language] = append(passages[language], tidy(language, passage))
			}
		}
	}
}

// languageOf returns "" for a file that is not wanted, or is in a language's second script.
func (s Source) languageOf(path string) string {
	match := s.files.FindStringSubmatch(path)
	if match == nil {
		return ""
	}
	locale := s.locale
	if locale == "" {
		locale = strings.ReplaceAll(strings.ToLower(match[1]), "-", "_")
	}
	switch strings.ToLower(locale) {
	case "zh", "zh_cn", "zh_hans":
		return "zh-hans"
	case "zh_tw", "zh_hk", "zh_hant":
		return "zh-hant"
	case "c":
		return "en"
	case "no", "no_no":
		return "nb"
	case "sr_el", "ee":
		return ""
	}
	language, _, _ := strings.Cut(locale, "_")
	if len(language) != 2 || strings.Contains(locale, "@") {
		return ""
	}
	return language
}

// legacyLetters are those that stood in for letters which the old charsets lack.
var legacyLetters = map[string]*strings.Replacer{
	"ro": strings.NewReplacer("ș", "ş", "ț", "ţ", "Ș", "Ş", "Ț", "Ţ"),
	"fa": strings.NewReplacer("ی", "ي"),
}

func tidy(language, passage string) string {
	if letters := legacyLetters[language]; letters != nil {
		passage = letters.Replace(passage)
	}
	return strings.Join(strings.FieldsFunc(norm.NFC.String(passage), func(r rune) bool { return r <= ' ' }), " ")
}
