package codec

import "bytes"

// CutFooter parts a body labelled base64 into the encoded lines and the plain
// text after them, such as a mailing list adds. Either may be empty. It
// returns false if encoded lines and plain text are mixed in any other way.
func CutFooter(body []byte) (encoded, footer []byte, ok bool) {
	var (
		dataEnd int  // the end of the last line that is surely encoded
		width   int  // the length of the first encoded line
		closed  bool // the encoded text could end here
		doubted bool // a line after dataEnd may be a word of the footer
		inText  bool
	)
	for rest := body; len(rest) > 0; {
		var line []byte
		line, rest, _ = cutLine(rest)
		line = trimBlanks(line)
		kind := classifyLine(line, closed)
		switch {
		case inText:
			if kind == dataLine && len(line) >= 60 {
				return nil, nil, false
			}
		case kind == textLine:
			inText = true
		case kind == wordLine && (closed || dataEnd == 0):
			doubted = true
		case kind == emptyLine:
			closed = dataEnd > 0
		case kind != ruleLine:
			width = max(width, len(line))
			dataEnd, doubted = len(body)-len(rest), false
			closed = len(line) < width || line[len(line)-1] == '='
		}
	}
	if inText || doubted && dataEnd > 0 && ScanBase64(body)&(Stray|BadPadding) != 0 {
		return body[:dataEnd], body[dataEnd:], true
	}
	return body, nil, true
}

type lineKind uint8

const (
	emptyLine lineKind = iota
	ruleLine           // punctuation only
	dataLine           // base64, perhaps with stray characters
	wordLine           // one word, which is valid base64 too
	textLine
)

// classifyLine tells base64 from prose by its words: those of base64 mix
// cases and digits at random. After the end of the encoded text, less
// evidence is enough.
func classifyLine(line []byte, afterData bool) lineKind {
	if len(line) == 0 {
		return emptyLine
	}
	var shape base64Shape
	shape.add(line)
	clean := shape.traits&Stray == 0
	if clean && len(line) > maxNaturalWord && len(bytes.Trim(line, "=")) > 0 {
		return dataLine
	}
	words := countWords(line)
	natural := 3*words.natural >= 2*words.total && words.longest >= 3
	switch {
	case words.total == 0 && (!clean || shape.digits == 0):
		return ruleLine
	case clean && words.natural == words.total && words.total == len(line):
		return wordLine
	case clean:
		return dataLine
	case natural && (line[len(line)-1] != '=' || words.longest > 4):
		return textLine
	case afterData && (words.natural*3 >= words.total || bytes.Contains(line, []byte("://"))):
		return textLine
	}
	return dataLine
}

const maxNaturalWord = 24

// wordCount measures a line in letters and digits.
type wordCount struct {
	total   int
	natural int // those in words that a person might write
	longest int // the longest such word
}

func countWords(line []byte) wordCount {
	var count wordCount
	start := 0
	for i := 0; i <= len(line); i++ {
		if i < len(line) && (isAlphanumeric(line[i]) || line[i] >= 0x80) {
			continue
		}
		word := line[start:i]
		start = i + 1
		count.total += len(word)
		if isNaturalWord(word) {
			count.natural += len(word)
			count.longest = max(count.longest, len(word))
		}
	}
	return count
}

// isNaturalWord takes "word", "Word", "WORD", a number, and 8-bit text.
func isNaturalWord(word []byte) bool {
	var lower, upper, digits, high int
	for _, c := range word {
		switch {
		case c >= 0x80:
			high++
		case c >= 'a':
			lower++
		case c >= 'A':
			upper++
		default:
			digits++
		}
	}
	switch {
	case 3*high > len(word):
		return true
	case len(word) == 0 || len(word) > maxNaturalWord || bytes.Contains(word, []byte("AAA")):
		return false
	case digits > 0:
		return digits == len(word)
	}
	return upper == 0 || lower == 0 || upper == 1 && word[0] <= 'Z'
}

func isAlphanumeric(c byte) bool { return '0' <= c && c <= '9' || 'a' <= c|0x20 && c|0x20 <= 'z' }
