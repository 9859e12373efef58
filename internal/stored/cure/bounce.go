package cure

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/mimemend/mimemend/rewrite"
)

// Match returns the rules that a bounce, a log line or some words of a reply
// point to, the likeliest first.
func Match(text string) []rewrite.RuleID {
	words := wordsOf(text)
	exact, rest := matchWordings(words, exactWordings)
	repeats, rest := matchRepeats(rest)
	quoted, rest := matchReplies(rest)
	reworded, _ := matchWordings(rest, wordings)
	ids := slices.Concat(exact, repeats, quoted, reworded)
	if ids == nil {
		ids = matchFragment(text, words)
	}
	if ids == nil {
		ids, _ = matchWordings(words, vagueWordings)
	}
	var distinct []rewrite.RuleID
	for _, id := range ids {
		if !slices.Contains(distinct, id) {
			distinct = append(distinct, id)
		}
	}
	return distinct
}

// wordsOf keeps only the runs of letters, in lower case and with a space on
// either side. Codes, continuation marks, quotes and line breaks thus drop out.
func wordsOf(text string) string {
	text = strings.NewReplacer(
		"=\r\n", "", "=\n", "", // A saved bounce may be quoted-printable.
		`\n`, " ", `\r`, " ", `\t`, " ", // Exim's log and JSON escape them.
		"';'", " semicolon ", "expected ;", "expected semicolon",
		"5322", " imf ", // Gmail's "not RFC 5322 compliant" is not OpenSMTPD's "not RFC 2822 compliant".
		"messageid", "message id", "non-encoded", "nonencoded",
	).Replace(strings.ToLower(text))
	return " " + strings.Join(strings.FieldsFunc(text, func(r rune) bool { return !unicode.IsLetter(r) }), " ") + " "
}

// matched takes the place of words that are accounted for, so that a shorter
// phrase inside them does not match too.
const matched = " . "

// matchRepeats reads which field is repeated: receivers have one reply for all.
func matchRepeats(words string) (ids []rewrite.RuleID, rest string) {
	const name = `(to|cc|bcc|from|sender|subject|date|reply to|in reply to|references|message id|mime version|content type|content transfer encoding|content \w+)`
	repeat := regexp.MustCompile(` (?:(?:multiple|duplicate) ` + name + ` headers?|duplicate header (?:field )?` + name + `) `)
	for _, match := range repeat.FindAllStringSubmatch(words, -1) {
		switch match[1] + match[2] {
		case "to", "cc", "bcc":
			ids = append(ids, "recipients-repeated", "field-copy")
		case "from", "sender":
			ids = append(ids, "from-multiple", "field-copy")
		case "content type", "content transfer encoding":
			ids = append(ids, "field-copy", "content-field-conflict")
		case "mime version":
			ids = append(ids, "field-copy", "field-repeated")
		default:
			ids = append(ids, "field-repeated", "field-copy")
		}
	}
	return ids, repeat.ReplaceAllString(words, matched)
}

// A Reply is a receiver's words, and the rules whose faults get them.
type Reply struct {
	rewrite.Refusal
	Rules []rewrite.RuleID
}

// Replies returns each reply in the rule table once.
func Replies() (replies []Reply) {
	for _, rule := range rewrite.Rules() {
		for _, refusal := range rule.ID.Refusals() {
			i := slices.IndexFunc(replies, func(r Reply) bool { return r.Refusal == refusal })
			if i < 0 {
				i, replies = len(replies), append(replies, Reply{Refusal: refusal})
			}
			replies[i].Rules = append(replies[i].Rules, rule.ID)
		}
	}
	for _, reply := range replies {
		slices.SortStableFunc(reply.Rules, func(a, b rewrite.RuleID) int { return likelihood(b) - likelihood(a) })
	}
	return replies
}

// likelihood ranks the rules behind one reply. Most long lines are in bodies.
func likelihood(id rewrite.RuleID) int {
	if id == "body-line-too-long" {
		return int(id.Effect()) + 1
	}
	return int(id.Effect())
}

func matchReplies(words string) (ids []rewrite.RuleID, rest string) {
	replies := Replies()
	slices.SortStableFunc(replies, func(a, b Reply) int { return len(b.Reply) - len(a.Reply) })
	for _, reply := range replies {
		if phrase := wordsOf(reply.Reply); strings.Contains(words, phrase) {
			ids, words = append(ids, reply.Rules...), strings.ReplaceAll(words, phrase, matched)
		}
	}
	return ids, words
}

// A wording is another way to put a reply: that of a log, of another version
// or of another receiver. Its pattern is for the result of wordsOf.
type wording struct{ pattern, rules string }

// exactWordings say more than the reply in which they stand or, with no rules, only look like one.
var exactWordings = []wording{
	{`(header syntax )?unqualified address not permitted( failing address in)?`, "address-unqualified address-missing"},
	{`command line (is )?too long|in reply to (end of )?\w+ command|this message is not rfc compliant`, ""},
}

var wordings = []wording{
	{`(missing a valid|missing|invalid|has no) message id|no message id header|message id (header )?(is )?(missing|required)`, "message-id-missing message-id-syntax"},
	{`from header is missing|missing (required header field )?from( header)?|(has|having) no from header`, "from-missing"},
	{`valid address in from|from header has non compliant`, "address-missing address-unqualified address-syntax from-missing"},
	{`multiple (from addresses|addresses in from)`, "from-multiple"},
	{`missing (required header field )?date( header)?`, "date-missing"},
	{`(invalid|malformed) date header`, "date-syntax"},
	{`duplicate header(s| field)?`, "field-copy recipients-repeated field-repeated from-multiple content-field-conflict"},
	{`failing address in \w+( to)? header|syntax error in \w+( to)? header`, "address-syntax address-missing address-unqualified"},
	{`header line (is )?(too long|longer than)`, "header-line-too-long"},
	{`lines? (is |are )?too long|maximum (allowed )?line length|line length exceeded`, "body-line-too-long header-line-too-long"},
	{`nonencoded (bit|non ascii)|bit (data|characters?) in (message )?headers?|non ascii characters? in headers?`, "header-8bit param-8bit downgrade-text downgrade-address"},
	{`smtputf (is |was )?(required|not (offered|supported))|(requires?|not support|not offer) smtputf`, "smtputf8-required downgrade-text downgrade-address"},
	{`entirely of whitespace`, "fold-blank"},
	{`bare (lf|line ?feeds?|newlines?)|barelinefeedsareillegal`, "bare-lf"},
	{`bare (cr|carriage returns?)`, "bare-cr"},
	{`nul characters?`, "nul"},
	{`unauthenticated email from (\w+ ){1,8}is not accepted`, "signature-broken"},
}

// vagueWordings count only where the text says nothing more exact.
var vagueWordings = []wording{
	{`not rfc (imf )?compliant`, "recipients-repeated field-repeated field-copy from-multiple from-missing message-id-missing"},
	{`(blocked|passed) bad header|bad header section`, "header-8bit field-copy field-repeated date-missing fold-blank header-line-too-long"},
}

func matchWordings(words string, wordings []wording) (ids []rewrite.RuleID, rest string) {
	for _, w := range wordings {
		if pattern := regexp.MustCompile(" (?:" + w.pattern + ") "); pattern.MatchString(words) {
			words = pattern.ReplaceAllString(words, matched)
			for id := range strings.FieldsSeq(w.rules) {
				ids = append(ids, rewrite.RuleID(id))
			}
		}
	}
	return ids, words
}

// commonWords occur in replies of every kind, so they alone point to no rule.
const commonWords = " a access accepted address allowed are but by contains denied due email error field for has header headers host in is " +
	"message messages must be not of required the there to was "

// matchFragment takes the text for a piece of a reply, or for its status code.
func matchFragment(text, words string) (ids []rewrite.RuleID) {
	isTelling := slices.ContainsFunc(strings.Fields(words), func(word string) bool {
		return len(word) > 2 && !strings.Contains(commonWords, " "+word+" ")
	})
	code := regexp.MustCompile(`^\W*(?:\d{3}\W)?(\d\.\d+\.\d+)\W*$`).FindStringSubmatch(text)
	for _, reply := range Replies() {
		if isTelling && strings.Contains(wordsOf(reply.Reply), words) || code != nil && slices.Contains(strings.Fields(reply.Reply), code[1]) {
			ids = append(ids, reply.Rules...)
		}
	}
	return ids
}
