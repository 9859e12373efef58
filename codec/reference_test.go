package codec

import (
	"bytes"
	"encoding/base64"
	"slices"
	"strconv"
	"strings"
)

// The plain versions of the bulk codecs: an octet at a time, with no tables
// and no shortcuts. The fuzz targets hold the fast ones equal to them.

// referenceLine is a line and its end, which is "" for an unfinished last line.
type referenceLine struct{ text, end string }

func referenceLines(text []byte) (lines []referenceLine) {
	for line := range strings.Lines(string(text)) {
		content, ended := strings.CutSuffix(line, "\n")
		if ended {
			content = strings.TrimSuffix(content, "\r")
		}
		lines = append(lines, referenceLine{content, line[len(content):]})
	}
	return lines
}

func (l referenceLine) traits(limit int) (traits Traits) {
	if len(l.text) > limit {
		traits |= LongLine
	}
	if l.end == "\n" {
		traits |= BareLF
	}
	return traits
}

// rewriteLines joins what write makes of each line.
func rewriteLines(text []byte, eol LineEnd, write func(string) string) string {
	var out strings.Builder
	for _, line := range referenceLines(text) {
		out.WriteString(write(line.text))
		if line.end != "" {
			out.WriteString(string(eol))
		}
	}
	return out.String()
}

func referenceScanText(text []byte, limit int) (traits Traits) {
	for _, line := range referenceLines(text) {
		traits |= line.traits(limit)
		for _, c := range []byte(line.text) {
			switch {
			case c >= 0x80:
				traits |= EightBit
			case c == 0:
				traits |= NUL
			case c == '\r':
				traits |= BareCR
			}
		}
	}
	return traits
}

func referenceIndexDashLine(text []byte) int {
	return bytes.Index(append([]byte("\n"), text...), []byte("\n--"))
}

func referenceScanBase64(encoded []byte) (traits Traits) {
	digits, padding := 0, 0
	for _, line := range referenceLines(encoded) {
		traits |= line.traits(MaxEncodedLine)
		for _, c := range []byte(strings.TrimRight(line.text, " \t")) {
			switch {
			case c == '=':
				padding++
			case strings.IndexByte(base64Alphabet, c) < 0:
				traits |= Stray
			case padding > 0:
				traits |= BadPadding
			default:
				digits++
			}
		}
	}
	if padding > 2 || (digits+padding)%4 != 0 {
		traits |= BadPadding
	}
	return traits
}

func referenceDecodeBase64(encoded []byte) (decoded []byte) {
	bits, count := 0, 0
	for _, c := range encoded {
		if value := strings.IndexByte(base64Alphabet, c); value >= 0 {
			bits, count = bits<<6|value, count+6
		} else if c == '=' {
			count = 0
		}
		if count >= 8 {
			count -= 8
			decoded = append(decoded, byte(bits>>count))
		}
	}
	return decoded
}

func referenceEncodeBase64(data []byte, eol LineEnd) string {
	var lines []string
	for line := range slices.Chunk(data, 57) {
		lines = append(lines, base64.StdEncoding.EncodeToString(line))
	}
	return strings.Join(lines, string(eol))
}

func referenceEscape(text string, i int) (byte, bool) {
	if text[i] != '=' || i+2 >= len(text) {
		return 0, false
	}
	octet, err := strconv.ParseUint(text[i+1:i+3], 16, 8)
	return byte(octet), err == nil
}

func referenceSoftBreak(line string) (content string, soft bool) {
	if content, soft = strings.CutSuffix(strings.TrimRight(line, " \t"), "="); soft {
		return content, true
	}
	return line, false
}

func referenceScanQP(encoded []byte) (traits Traits) {
	for _, line := range referenceLines(encoded) {
		traits |= line.traits(MaxEncodedLine) | referenceScanQPLine(line.text)
	}
	return traits
}

func referenceScanQPLine(line string) (traits Traits) {
	content, soft := referenceSoftBreak(line)
	if strings.TrimRight(line, " \t") != line {
		traits = map[bool]Traits{false: TrailingSpace, true: PaddedSoftBreak}[soft]
	}
	for i := 0; i < len(content); i++ {
		c := content[i]
		if octet, ok := referenceEscape(content, i); ok {
			if strings.ContainsAny(content[i:i+3], "abcdef") {
				traits |= LowerCaseEscape
			}
			c, i = octet, i+2
		} else if c == '=' {
			traits |= BadEscape
		} else if !isQPLiteral(c) {
			traits |= Stray
		}
		if c >= 0x80 {
			traits |= EightBit
		}
	}
	return traits
}

func referenceDecodeQP(encoded []byte) (decoded []byte) {
	for _, line := range referenceLines(encoded) {
		content, soft := referenceSoftBreak(line.text)
		for i := 0; i < len(content); i++ {
			c := content[i]
			if octet, ok := referenceEscape(content, i); ok {
				c, i = octet, i+2
			}
			decoded = append(decoded, c)
		}
		if !soft {
			decoded = append(decoded, line.end...)
		}
	}
	return decoded
}

func referenceEncodeQP(q QuotedPrintable, text []byte) string {
	return rewriteLines(text, q.LineEnd, func(line string) string {
		if len(line) <= MaxEncodedLine && !strings.Contains(line, "=") && referenceScanQPLine(line) == 0 {
			return line
		}
		return referenceQPLine(q, line, false, false)
	})
}

func referenceMendQP(q QuotedPrintable, encoded []byte) string {
	var out, carried string
	lines := referenceLines(encoded)
	for i, line := range lines {
		mended := line.text
		if carried != "" || len(mended) > MaxEncodedLine || referenceScanQPLine(mended)&^EightBit != 0 {
			content, soft := referenceSoftBreak(mended)
			if !soft && !q.KeepTrailingSpace && content != "-- " {
				content = strings.TrimRight(content, " \t")
			}
			joined := q
			joined.EscapeSignature = q.EscapeSignature || carried != ""
			mended, carried = referenceQPLine(joined, carried+content, true, soft), ""
			if last := strings.LastIndexByte(mended, '\n') + 1; soft && last > 0 && i+1 < len(lines) {
				out, carried = out+mended[:last], strings.TrimSuffix(mended[last:], "=")
				continue
			}
		}
		if out += mended; line.end != "" {
			out += string(q.LineEnd)
		}
	}
	return out
}

func referenceQPLine(q QuotedPrintable, line string, hasEscapes, soft bool) string {
	plainDashes := !soft && !q.EscapeSignature && line == "-- "
	var out []byte
	column := 0
	for i := 0; i < len(line); i++ {
		c := line[i]
		escape := !isQPLiteral(c)
		if octet, ok := referenceEscape(line, i); ok && hasEscapes {
			c, i = octet, i+2
		}
		room := MaxEncodedLine - len("=")
		if i == len(line)-1 && !soft {
			room, escape = MaxEncodedLine, escape || isBlank(c)
		}
		if column >= room || escape && column+3 > room {
			out, column = append(out, "="+q.LineEnd...), 0
		}
		separator := strings.HasPrefix(line[i:], "--") || strings.HasPrefix(line[i:], "From ")
		if escape || column == 0 && !plainDashes && separator {
			out, column = appendEscape(out, '=', c), column+3
		} else {
			out, column = append(out, c), column+1
		}
	}
	if soft {
		out = append(out, '=')
	}
	return string(out)
}
