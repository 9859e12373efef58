package corpus

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"encoding/json"
	"html"
	"io/fs"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/japanese"
)

// Each parser returns a file's passages, and none if the file is of another format.

var (
	tags         = regexp.MustCompile(`<[^<>]*>`)
	blockEnds    = regexp.MustCompile(`</(?:p|div|title|desc|li|h\d)>`)
	placeholders = regexp.MustCompile(`<[^<>]*>|%[\d$.]*[a-z]+|\$\w+|\{\{[A-Z]+:|\{ [^{}]* \}|https?://\S+|\w+\^`)
	accelerators = strings.NewReplacer("_", "", "&", "")
	quotations   = regexp.MustCompile(`'[^'\n]+'|"[^"\n]+"`)
	namedThings  = regexp.MustCompile(`<(?:annotation|language|territory|month|day|displayName|relative|exemplarCity)\b[^<>]*>([^<>]+)`)
)

func withoutPlaceholders(message string) string {
	return accelerators.Replace(html.UnescapeString(placeholders.ReplaceAllString(message, " ")))
}

func lines(file []byte) []string { return strings.Split(string(file), "\n") }

// paragraphs reads a file of fortunes.
func paragraphs(file []byte) []string { return strings.Split(string(file), "\n%\n") }

// quoted reads the strings of a program.
func quoted(file []byte) []string { return quotations.FindAllString(string(file), -1) }

// markup reads HTML or XML.
func markup(file []byte) (passages []string) {
	for _, block := range blockEnds.Split(string(file), -1) {
		passages = append(passages, html.UnescapeString(tags.ReplaceAllString(block, "")))
	}
	return passages
}

// localeData reads the names of things, places and times in CLDR.
func localeData(file []byte) (passages []string) {
	for _, match := range namedThings.FindAllSubmatch(file, -1) {
		passages = append(passages, string(match[1]))
	}
	return passages
}

// jsonStrings reads MediaWiki's messages.
func jsonStrings(file []byte) (passages []string) {
	var messages map[string]any
	if json.Unmarshal(file, &messages) != nil {
		return nil
	}
	for _, key := range slices.Sorted(maps.Keys(messages)) {
		if message, ok := messages[key].(string); ok {
			passages = append(passages, withoutPlaceholders(message))
		}
	}
	return passages
}

// catalog reads the translations in a little-endian gettext catalog, less the first, which is its header.
func catalog(file []byte) (passages []string) {
	number := func(offset int) int { return int(binary.LittleEndian.Uint32(file[offset:])) }
	if !bytes.HasPrefix(file, []byte("\xde\x12\x04\x95")) {
		return nil
	}
	for i := 1; i < number(8); i++ {
		entry := number(16) + 8*i
		singular, _, _ := bytes.Cut(file[number(entry+4):][:number(entry)], []byte{0})
		passages = append(passages, withoutPlaceholders(string(singular)))
	}
	return passages
}

// languagePack reads the messages in one of Firefox's.
func languagePack(file []byte) (passages []string) {
	pack, err := zip.NewReader(bytes.NewReader(file), int64(len(file)))
	if err != nil {
		return nil
	}
	for _, member := range pack.File {
		content, err := fs.ReadFile(pack, member.Name)
		if err != nil || !strings.HasSuffix(member.Name, ".ftl") && !strings.HasSuffix(member.Name, ".properties") {
			continue
		}
		for _, line := range lines(content) {
			if _, message, ok := strings.Cut(line, "="); ok && !strings.HasPrefix(line, "#") {
				passages = append(passages, withoutPlaceholders(message))
			}
		}
	}
	return passages
}

// stems reads at most 40,000 words, evenly spread, of a Hunspell dictionary in UTF-8.
func stems(file []byte) (passages []string) {
	entries := lines(file)
	for i := 0; i < len(entries); i += 1 + len(entries)/40_000 {
		if end := strings.IndexAny(entries[i]+" ", "/ \t"); end > 0 {
			passages = append(passages, entries[i][:end])
		}
	}
	return passages
}

// commonEntries reads the headwords that EDICT marks as common.
func commonEntries(file []byte) (passages []string) {
	text, err := japanese.EUCJP.NewDecoder().Bytes(file)
	if err != nil {
		return nil
	}
	for _, entry := range lines(text) {
		if headword, meanings, _ := strings.Cut(entry, " "); strings.Contains(meanings, "/(P)/") {
			passages = append(passages, headword)
		}
	}
	return passages
}

// frequencies turns lines of a word and its count, in either order, into a
// text of about half a million words in those proportions.
func frequencies(file []byte) (passages []string) {
	const textWords = 500_000
	var words []string
	var counts []int
	total := 0
	for _, line := range lines(file) {
		if line == `\2-grams:` {
			break
		}
		fields := strings.Fields(line)
		for i := 0; i < 2 && len(fields) >= 2; i++ {
			if count, err := strconv.Atoi(fields[i]); err == nil && !strings.HasPrefix(fields[1-i], "<") {
				words, counts, total = append(words, fields[1-i]), append(counts, count), total+count
				break
			}
		}
	}
	carried := 0 // What rounding takes from one word goes to the next, so rare words are sampled.
	for i, word := range words {
		carried += counts[i] * textWords
		passages = append(passages, strings.Repeat(word+" ", carried/total))
		carried %= total
	}
	return passages
}
