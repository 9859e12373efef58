package main

import (
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/cpuguy83/go-md2man/v2/md2man"
)

const pageFrame = `%% "MIMEMEND.TOML" "5" "%s" "mimemend %s" "mimemend manual"

# NAME

mimemend.toml - the configuration file of mimemend

# SYNOPSIS

/etc/mimemend/mimemend.toml

# DESCRIPTION
%s
# SEE ALSO

**mimemend-serve**(1), **mimemend-config-check**(1). The other files named here are in /usr/share/doc/mimemend.
`

var (
	table       = regexp.MustCompile(`(?m)(^\|.*\n)+`)
	linkInPage  = regexp.MustCompile(`\[((?:[^\[\]]|\[[^\[\]]*\])*)\]\(#[^)]*\)`)
	linkToFile  = regexp.MustCompile(`\[((?:[^\[\]]|\[[^\[\]]*\])*)\]\(([^)#]+)[^)]*\)`)
	codeHeading = regexp.MustCompile("(?m)^##+ .*`.*$")
)

// configurationPage turns configuration.md into mimemend.toml(5).
func configurationPage(reference, version string, date time.Time) []byte {
	_, text, _ := strings.Cut(reference, "\n") // The title gives way to NAME.
	text = linkInPage.ReplaceAllString(text, "$1")
	text = linkToFile.ReplaceAllStringFunc(text, nameTheFile)
	text = table.ReplaceAllStringFunc(text, definitionList)
	text = codeHeading.ReplaceAllStringFunc(text, strings.NewReplacer("`", "", "[", `\[`, "]", `\]`).Replace)
	return md2man.Render(fmt.Appendf(nil, pageFrame, date.UTC().Format(time.DateOnly), version, text))
}

func nameTheFile(link string) string {
	groups := linkToFile.FindStringSubmatch(link)
	if words, file := groups[1], groups[2]; words != file {
		return words + " (" + file + ")"
	}
	return groups[2]
}

// definitionList rewrites a table, whose long cells would not fit a terminal.
// The first cell of a row is the term, and the last defines it.
func definitionList(table string) string {
	rows := strings.Split(strings.TrimSpace(table), "\n")
	titles := cellsOf(rows[0])
	var list strings.Builder
	for _, row := range rows[2:] {
		cells := cellsOf(row)
		last := len(cells) - 1
		list.WriteString(cells[0])
		for i := 1; i < last; i++ {
			fmt.Fprintf(&list, " (%s: %s)", strings.ToLower(titles[i]), cells[i])
		}
		fmt.Fprintf(&list, "\n: %s\n\n", cells[last])
	}
	return list.String()
}

func cellsOf(row string) []string { return strings.Split(strings.Trim(row, "| "), " | ") }
