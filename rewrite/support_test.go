package rewrite_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/rewrite"
)

// failer is what *testing.T and *rapid.T share.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func crlf(text string) string { return strings.ReplaceAll(text, "\n", "\r\n") }

// mend returns the output, and checks what must hold for every message and policy.
func mend(t failer, input string, policy rewrite.Policy) (string, *rewrite.Result) {
	t.Helper()
	source := []byte(input)
	result := rewrite.Mend(source, &policy)
	output := written(t, result)
	if string(source) != input {
		t.Fatalf("Mend wrote to its input")
	}
	if result.Changed() != (output != input) {
		t.Fatalf("Changed() = %v, but\n%q became\n%q", result.Changed(), input, output)
	}
	if repaired := slices.ContainsFunc(result.Findings, isRepaired); repaired != result.Changed() {
		t.Fatalf("Changed() = %v with findings %v for\n%q", result.Changed(), result.Findings, input)
	}
	for _, f := range result.Findings {
		if f.Outcome != rewrite.Repaired && f.Note == "" {
			t.Fatalf("%s is left with no reason", f.Rule)
		}
	}
	if again := rewrite.Mend([]byte(output), &policy); again.Changed() {
		t.Fatalf("a second run finds %v in\n%q which came from\n%q and becomes\n%q", again.Findings, output, input, written(t, again))
	}
	return output, result
}

func isRepaired(f rewrite.Finding) bool { return f.Outcome == rewrite.Repaired }

func written(t failer, result *rewrite.Result) string {
	t.Helper()
	var out bytes.Buffer
	if n, err := result.WriteTo(&out); err != nil || n != int64(out.Len()) {
		t.Fatalf("WriteTo = %d, %v; it wrote %d octets", n, err, out.Len())
	}
	return out.String()
}

// isAbsence reports whether a finding only says that an example is no whole message.
func isAbsence(f rewrite.Finding) bool {
	return f.Outcome == rewrite.Left && slices.Contains([]rewrite.RuleID{"from-missing", "date-missing", "message-id-missing"}, f.Rule)
}

// summary lists the rules found, each once, but for absences. A fault that stays is marked with "!".
func summary(result *rewrite.Result) string {
	var rules []string
	for _, f := range result.Findings {
		rule := string(f.Rule)
		if isAbsence(f) {
			continue
		}
		if f.Outcome != rewrite.Repaired {
			rule = "!" + rule
		}
		if !slices.Contains(rules, rule) {
			rules = append(rules, rule)
		}
	}
	return strings.Join(rules, " ")
}

// example is a message and its one right result. LF stands for CRLF.
type example struct {
	name, input string
	// want is empty for a message that must stay as it is.
	want   string
	rules  string
	policy rewrite.Policy
}

var (
	toUTF8  = rewrite.Policy{Target: rewrite.TargetUTF8}
	toASCII = rewrite.Policy{Target: rewrite.TargetASCII}
	to7Bit  = rewrite.Policy{Target: rewrite.Target7Bit}
	wrapAll = rewrite.Policy{Wrap: rewrite.WrapAll}
)

// checkExamples runs each example with CRLF and with LF line ends.
func checkExamples(t *testing.T, examples []example) {
	t.Helper()
	for _, e := range examples {
		t.Run(e.name, func(t *testing.T) {
			if e.want == "" {
				e.want = e.input
			}
			for _, lineEnds := range []func(string) string{crlf, strings.Clone} {
				got, result := mend(t, lineEnds(e.input), e.policy)
				if want := lineEnds(e.want); got != want || summary(result) != e.rules {
					t.Fatalf("\n got %q\nwant %q\nrules %q, want %q", got, want, summary(result), e.rules)
				}
			}
		})
	}
}

// checkFields runs examples that are only fields, at each depth that a header can have.
func checkFields(t *testing.T, examples []example) {
	t.Helper()
	const multipart = "MIME-Version: 1.0\nContent-Type: multipart/%s; boundary=b\n%s\n--b\n%%s--b--\n"
	for _, e := range examples {
		label := ""
		if strings.ContainsFunc(e.want, isHigh) || e.want == "" && strings.ContainsFunc(e.input, isHigh) {
			label = "Content-Transfer-Encoding: 8bit\n"
		}
		for place, frame := range map[string]string{
			"top":      "%s",
			"part":     fmt.Sprintf(multipart, "mixed", label),
			"digest":   strings.Replace(fmt.Sprintf(multipart, "digest", label), "%s", label+"\n%s", 1),
			"attached": "MIME-Version: 1.0\nContent-Type: message/rfc822\n" + label + "\n%s",
		} {
			framed := e
			framed.name = e.name + "/" + place
			framed.input = fmt.Sprintf(frame, "MIME-Version: 1.0\n"+e.input+"\n\nHello.\n")
			if e.want != "" {
				framed.want = fmt.Sprintf(frame, "MIME-Version: 1.0\n"+e.want+"\n\nHello.\n")
			}
			checkExamples(t, []example{framed})
		}
	}
}

func isHigh(r rune) bool { return r >= 0x80 }

// entity makes a message of a type, a transfer encoding and a body.
func entity(mediaType, encoding, body string) string {
	head := "MIME-Version: 1.0\nContent-Type: " + mediaType + "\n"
	if encoding != "" {
		head += "Content-Transfer-Encoding: " + encoding + "\n"
	}
	return head + "\n" + body
}

var repeat = strings.Repeat
