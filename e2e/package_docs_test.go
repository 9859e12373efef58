package e2e_test

import (
	"debug/buildinfo"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

const installedDocs = "usr/share/doc/mimemend"

// expectNotices holds the licences in an unpacked package or image against what its program says it contains.
func expectNotices(t *testing.T, root string) {
	t.Helper()
	program, err := buildinfo.ReadFile(filepath.Join(root, "usr/bin/mimemend"))
	if err != nil {
		t.Fatal(err)
	}
	wanted := []string{"Go standard library", "Apache License", "Electronic Dictionary Research"}
	for _, module := range program.Deps {
		wanted = append(wanted, module.Path+" "+module.Version+": ")
	}
	notices := textOfFile(t, root, installedDocs, "third-party.txt")
	for _, want := range wanted {
		if !strings.Contains(notices, want) {
			t.Errorf("no %q in third-party.txt", want)
		}
	}
	if textOfFile(t, root, installedDocs, "copyright") != textOfFile(t, "../LICENSE") {
		t.Error("copyright is not the project's licence")
	}
}

func expectLinksToResolve(t *testing.T, root string) {
	docs := filepath.Join(root, installedDocs)
	code := regexp.MustCompile("(?ms)^```.*?^```|`[^`\n]*`")
	link := regexp.MustCompile(`(?m)(?:\]\(|^\[[^\]]+\]: +|(?:src|href)=")([^\s"#):]+)(?:[\s"#)]|$)`)
	links := 0
	err := filepath.WalkDir(docs, func(page string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(page) != ".md" {
			return err
		}
		for _, match := range link.FindAllStringSubmatch(code.ReplaceAllString(textOfFile(t, page), ""), -1) {
			links++
			target := filepath.Join(filepath.Dir(page), match[1])
			if _, err := os.Stat(target); err != nil || !strings.HasPrefix(target, docs) {
				t.Errorf("%s links to %s, which is not in the manual", filepath.Base(page), match[1])
			}
		}
		return nil
	})
	if err != nil || links < 100 {
		t.Errorf("%d links were found: %v", links, err)
	}
	pages, _ := filepath.Glob("../docs/*")
	for _, page := range append(pages, "README.md", "alerts.yml") {
		if _, err := os.Stat(filepath.Join(docs, filepath.Base(page))); err != nil {
			t.Error(err)
		}
	}
}

// expectEveryKeyInTheManPage takes the keys from the sample file, which the page is not made from.
func expectEveryKeyInTheManPage(t *testing.T, root string) {
	man := exec.Command("man", "--local-file", filepath.Join(root, "usr/share/man/man5/mimemend.toml.5.gz"))
	man.Env = append(os.Environ(), "LC_ALL=C.UTF-8", "MANWIDTH=1000")
	page := outputOfTool(t, man)
	sample := textOfFile(t, root, "etc/mimemend/mimemend.toml")
	for _, match := range regexp.MustCompile(`(?m)^#?(?:([a-z_]+) = |\[+([a-z_]+))`).FindAllStringSubmatch(sample, -1) {
		name := match[1] + match[2]
		if !regexp.MustCompile(`(?m)^( +(\w+, )*|(\[.*)?\[)` + name + `\b`).MatchString(page) {
			t.Errorf("the page has no entry for %s", name)
		}
	}
	if markdown := regexp.MustCompile("(?m).*(`|\\]\\(|\\|---).*").FindString(page); markdown != "" {
		t.Errorf("Markdown shows: %s", markdown)
	}
}
