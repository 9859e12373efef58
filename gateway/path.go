package gateway

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/text/escape"
)

// blanks part the words of a command.
const blanks = " \t\v\f"

// pathCommand is a MAIL or RCPT command. It is read as loosely as Postfix reads
// it, because smtpd_proxy_filter hands it on as a stranger typed it. Whether
// it is valid is for the next hop to say.
type pathCommand struct {
	// path is the address with all that surrounds it, as in "<Name <a@b>>".
	path string
	// address is the mailbox in the path, with its quotes. It is empty for the
	// null sender.
	address    string
	parameters []string
}

// splitCommand returns a line's verb in capitals, and the rest. Postfix takes a
// stray CR for a blank, and any blanks around the verb.
func splitCommand(line string) (verb, argument string) {
	verb = strings.Trim(strings.ReplaceAll(line, "\r", " "), blanks+"\n")
	if end := strings.IndexAny(verb, blanks); end >= 0 {
		verb, argument = verb[:end], strings.TrimLeft(verb[end:], blanks)
	}
	return strings.ToUpper(verb), argument
}

// parsePath reads the argument of MAIL or RCPT.
func parsePath(of envelopePart, argument string) (pathCommand, bool) {
	if of == ofSender {
		return parsePathCommand(argument, "FROM:")
	}
	command, ok := parsePathCommand(argument, "TO:")
	return command, ok && command.path != "<>"
}

// parsePathCommand reads what follows the verb: the keyword, which is "FROM:"
// or "TO:", a path and parameters. No part of the result has a CR, LF or NUL.
func parsePathCommand(argument, keyword string) (command pathCommand, ok bool) {
	if !header.HasPrefixFold([]byte(argument), keyword) || strings.ContainsAny(argument, "\r\n\x00") {
		return command, false
	}
	path, rest, ok := cutWord(argument[len(keyword):])
	if !ok || path == "" {
		return command, false
	}
	command.path, command.address = path, mailboxIn(path)
	if withoutRoute(unbracketed(path)) == command.address && !strings.HasPrefix(command.address, "@") {
		command.path = "<" + command.address + ">" // For hops that are stricter than Postfix.
	}
	for rest = strings.TrimLeft(rest, blanks); rest != ""; rest = strings.TrimLeft(rest, blanks) {
		parameter, after, closed := cutWord(rest)
		if end := strings.IndexAny(rest, blanks); !closed && end >= 0 {
			parameter, after = rest[:end], rest[end:] // In xtext, a quote is a character like any other.
		}
		command.parameters, rest = append(command.parameters, parameter), after
	}
	return command, true
}

// cutWord cuts at the first blank that no quotes, angle brackets or backslash
// protect. It reports whether all of those were closed.
func cutWord(text string) (word, rest string, closed bool) {
	text = strings.TrimLeft(text, blanks)
	depth, quoted, escaped := 0, false, false
	for i := range len(text) {
		switch c := text[i]; {
		case escaped || c == '\\':
			escaped = !escaped
		case quoted || c == '"':
			quoted = quoted != (c == '"')
		case c == '<':
			depth++
		case c == '>' && depth > 0:
			depth--
		case depth == 0 && strings.IndexByte(blanks, c) >= 0:
			return text[:i], text[i:], true
		}
	}
	return text, "", depth == 0 && !quoted && !escaped
}

func unbracketed(path string) string {
	if strings.HasPrefix(path, "<") && strings.HasSuffix(path, ">") {
		return path[1 : len(path)-1]
	}
	return path
}

// withoutRoute drops a source route (RFC 5321 §4.1.1.3).
func withoutRoute(text string) string {
	route, rest, found := strings.Cut(text, ":")
	if found && strings.HasPrefix(route, "@") && !strings.ContainsAny(route, `"<>\`) {
		return rest
	}
	return text
}

// mailboxIn drops what RFC 5322 lets stand around a mailbox: a name, a group,
// comments and blanks.
func mailboxIn(path string) string {
	var mailbox []byte
	comments, quoted, escaped, afterColon := 0, false, false, 0
	for _, c := range []byte(withoutRoute(unbracketed(path))) {
		inComment := comments > 0
		switch {
		case escaped || c == '\\':
			escaped = !escaped
		case quoted || c == '"' && !inComment:
			quoted = quoted != (c == '"')
		case c == '(':
			comments++
			continue
		case inComment && c == ')':
			comments--
		case inComment || strings.IndexByte(blanks, c) >= 0:
			continue
		case c == '<':
			mailbox, afterColon = mailbox[:0], 0
			continue
		case c == '>':
			return withoutRoute(string(mailbox))
		case c == ':':
			afterColon = len(mailbox) + 1
		case c == ';':
			return string(mailbox[afterColon:])
		}
		if !inComment {
			mailbox = append(mailbox, c)
		}
	}
	return strings.Trim(string(mailbox), ",")
}

// has reports whether the command has one of the parameters. One that ends in
// "=" stands for any value.
func (c pathCommand) has(wanted ...string) bool {
	return slices.ContainsFunc(c.parameters, func(parameter string) bool {
		return slices.ContainsFunc(wanted, func(w string) bool {
			return strings.EqualFold(parameter, w) || strings.EqualFold(keywordOf(parameter), w)
		})
	})
}

// size returns the SIZE parameter, if that is a number.
func (c pathCommand) size() (int64, bool) {
	for _, parameter := range c.parameters {
		if header.HasPrefixFold([]byte(parameter), "SIZE=") {
			size, err := strconv.ParseUint(parameter[len("SIZE="):], 10, 62)
			return int64(size), err == nil
		}
	}
	return 0, false
}

// keywordOf returns the name of a parameter in capitals, with its "=" if it has one.
func keywordOf(parameter string) string {
	if end := strings.IndexByte(parameter, '='); end >= 0 {
		parameter = parameter[:end+1]
	}
	return strings.ToUpper(parameter)
}

// standIn returns an address like the given one that go-smtp is sure to parse.
// The library only quotes it, in LMTP's replies.
func standIn(address string) string {
	local, domain, _ := strings.Cut(escape.ASCII(address, ` ()<>[]:;\,"`), "@")
	return cmp.Or(local, "?") + "@" + cmp.Or(domain, "localhost")
}

func isASCII(text string) bool { return codec.IsASCII([]byte(text)) }
