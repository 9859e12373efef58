package codec

import "bytes"

// CutFooter parts a body labelled base64 into the encoded lines and the plain
// text after them, such as a mailing list adds. Either may be empty. It
// returns false if the body is not clearly of that form.
func CutFooter(body []byte) (encoded, footer []byte, ok bool) {
	var (
		dataEnd int // the end of the last line that is surely encoded
		width   int // the most digits on such a line
		end     ending
		// firstWord is where a word stands that may be encoded or not, or -1.
		firstWord = -1
		inText    bool
	)
	for rest := body; len(rest) > 0; {
		start := len(body) - len(rest)
		var line []byte
		line, rest, _ = cutLine(rest)
		line = trimBlanks(line)
		kind, digits := classifyLine(line, end)
		switch {
		case !inText && kind == mixedLine, inText && kind == dataLine && digits >= longData:
			return nil, nil, false
		case inText || kind == ruleLine:
		case kind == textLine:
			inText = true
		case kind == wordLine && (end != goesOn || dataEnd == 0):
			if firstWord < 0 {
				firstWord = start
			}
		case kind == emptyLine && dataEnd > 0:
			end = min(end+1, hasEnded)
		case kind != emptyLine:
			dataEnd, firstWord = len(body)-len(rest), -1
			end, width = endingOf(line, digits < width), max(width, digits)
		}
	}
	if !inText && (firstWord < 0 || ScanBase64(body)&(Stray|BadPadding) == 0) {
		dataEnd = len(body)
	} else if dataEnd > 0 && firstWord == dataEnd || dataEnd == 0 && !inText {
		// Nothing parts the word from the encoded lines, or there is nothing else to go by.
		return nil, nil, false
	}
	return body[:dataEnd], body[dataEnd:], isBase64WithStrays(body[:dataEnd])
}

// isBase64WithStrays is false for text in which the stray characters may be
// data: where they are many, or are the "-" and "_" of base64url (RFC 4648 §5).
func isBase64WithStrays(text []byte) bool {
	var counts [256]int
	for _, c := range text {
		counts[c]++
	}
	digits := 0
	for _, c := range []byte(base64Alphabet) {
		digits += counts[c]
	}
	strays := len(text) - digits - counts['='] - counts[' '] - counts['\t'] - counts['\r'] - counts['\n']
	urlDigits := counts['-'] + counts['_']
	isURL := strays > 1 && strays == urlDigits && counts['+']+counts['/'] == 0 && (digits+counts['='])%4 != 0
	return !isURL && strays <= digits/3+2
}

// ending is how sure it is that the encoded text is over.
type ending uint8

const (
	goesOn ending = iota
	mayHaveEnded
	hasEnded
)

func endingOf(line []byte, isShort bool) ending {
	switch {
	case line[len(line)-1] == '=':
		return hasEnded
	case isShort:
		return mayHaveEnded
	}
	return goesOn
}

type lineKind uint8

const (
	emptyLine lineKind = iota
	ruleLine           // punctuation only
	dataLine           // base64, perhaps with stray characters
	wordLine           // one word, which is valid base64 too
	textLine
	mixedLine // base64, and then text
)

// longData is how many digits make a line base64 beyond doubt.
const longData = 60

// classifyLine tells base64 from prose by its words: those of base64 mix
// cases and digits at random. After the end of the encoded text, less
// evidence is enough.
func classifyLine(line []byte, end ending) (kind lineKind, digits int) {
	digits = len(line) - base64Digits.countOutside(line)
	strays := len(line) - digits - bytes.Count(line, []byte("="))
	switch {
	case len(line) == 0:
		return emptyLine, 0
	case strays == 0 && digits > maxNaturalWord && !endsInText(line):
		return dataLine, digits
	}
	words := countWords(line)
	padded := line[len(line)-1] == '='
	switch {
	case words.total == 0 && (strays > 0 || digits == 0):
		kind = ruleLine
	case end == goesOn && endsInText(line) && startsWithData(line):
		kind = mixedLine
	case strays == 0 && words.natural == len(line) && !passesForWord(line, end):
		kind = wordLine
	case strays == 0:
		kind = dataLine
	case strays == 1 && (len(line)-strays)%4 == 0 && end == goesOn && bytes.IndexByte(line, ' ') < 0:
		// Whole groups and one stray character, however much they look like a word.
		kind = dataLine
	case words.isProse() && (!padded || words.longest > 4):
		kind = textLine
	case end == mayHaveEnded && (3*words.natural >= words.total || bytes.Contains(line, []byte("://"))):
		kind = textLine
	case end == hasEnded && !padded && (digits < longData || 20*strays > digits):
		kind = textLine
	case endsInText(line):
		kind = mixedLine
	default:
		kind = dataLine
	}
	return kind, digits
}

// passesForWord finds the short base64 that most often looks like a word: one
// group, or the capitals that small octets encode to.
func passesForWord(word []byte, end ending) bool {
	return len(word) <= 4 || word[len(word)-1] <= 'Z' && (len(word)%4 == 0 || end == goesOn)
}

// endsInText reports whether words follow the padding or the whole groups that a line starts with.
func endsInText(line []byte) bool {
	end := bytes.IndexAny(line, "= \t")
	if end <= 0 || line[end] != '=' && end%groupDigits != 0 {
		return false
	}
	tail := bytes.TrimLeft(line[end:], "= \t")
	var shape base64Shape
	shape.add(tail)
	// After padding, valid base64 is a second run.
	isRun := line[end] == '=' && shape.end() == 0 && !bytes.ContainsAny(line, " \t") || bytes.HasSuffix(tail, []byte("="))
	words := countWords(tail)
	return !isRun && (words.isProse() || words.natural == 2 && words.total == 2 && tail[0] >= 'a')
}

// startsWithData reports whether the first word of a line is base64 that no person would write.
func startsWithData(line []byte) bool {
	word := line[:bytes.IndexAny(line, "= \t")]
	return base64Digits.span(word) == len(word) && countWords(word).natural < len(word)/2
}

const maxNaturalWord = 24

// wordCount measures a line in letters and digits.
type wordCount struct {
	total   int
	natural int // those in words that a person might write
	longest int // the longest such word
}

func (c wordCount) isProse() bool { return 3*c.natural >= 2*c.total && c.longest >= 3 }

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
