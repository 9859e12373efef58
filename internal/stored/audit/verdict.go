// Package audit puts a survey's tally into words: the verdict, a summary for
// the terminal, and a page for a browser.
package audit

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/mimemend/mimemend/internal/stored/cure"
	"github.com/mimemend/mimemend/internal/stored/survey"
	"github.com/mimemend/mimemend/rewrite"
)

// Effects are all of them, the worst first.
var Effects = []rewrite.Effect{rewrite.Refused, rewrite.Garbled, rewrite.Ambiguous, rewrite.Untidy}

// Meaning says what an effect is.
func Meaning(effect rewrite.Effect) string {
	return [...]string{
		rewrite.Refused:   "some receiver turns it away",
		rewrite.Garbled:   "some reader shows it wrongly",
		rewrite.Ambiguous: "readers differ on its structure or sender",
		rewrite.Untidy:    "it breaks an RFC, and nobody is known to mind",
	}[effect]
}

// A verdict is what an operator needs to know first, in sentences.
type verdict struct {
	Harm  []string
	Cure  string
	Steps []step
}

// A step is something to do next, and may end in what to type.
type step struct{ Text, Command string }

func verdictOf(t *survey.Tally) verdict {
	return verdict{Harm: harm(t), Cure: cured(t), Steps: steps(t)}
}

// harm says "would" only of a receiver that the tests run, as it comes.
func harm(t *survey.Tally) []string {
	var sure []string
	for _, r := range t.Receivers() {
		if r.Certainty == cure.Stock {
			sure = append(sure, r.Name)
		}
	}
	var refused string
	switch unsure := t.Effects[rewrite.Refused].Messages - t.Stock.Messages; {
	case sure != nil && unsure > 0:
		refused = fmt.Sprintf("%s would be refused by %s, and %s more might be by others", number(t.Stock.Messages), list(sure, "or"), number(unsure))
	case sure != nil:
		refused = number(t.Stock.Messages) + " would be refused by " + list(sure, "or")
	case unsure > 0:
		refused = number(unsure) + " might be refused by some receivers"
	}
	var garbled string
	if n := t.Effects[rewrite.Garbled].Messages; n > 0 {
		garbled = number(n) + " would be garbled in some readers"
	}
	all := Plural(t.Messages(), "message")
	if !t.Filter.IsSet() {
		return []string{fmt.Sprintf("Of %s, %s.", all, cmp.Or(refused, "none is known to be refused")), cmp.Or(garbled, "None is garbled") + "."}
	}
	// A filter may hide any harm, so this never says "none".
	sentences := []string{fmt.Sprintf("The filter chose %s of %s.", number(t.Faulty()), all)}
	for _, found := range []string{refused, garbled} {
		if found != "" {
			sentences = append(sentences, found+".")
		}
	}
	return sentences
}

func cured(t *survey.Tally) string {
	refused := t.Effects[rewrite.Refused]
	var clauses []string
	add := func(c survey.Count, which string) {
		if c.Messages > 0 {
			clauses = append(clauses, fmt.Sprintf("%s of the %s %s", number(c.Cured), number(c.Messages), which))
		}
	}
	add(t.Stock, "refused")
	add(survey.Count{Messages: refused.Messages - t.Stock.Messages, Cured: refused.Cured - t.Stock.Cured}, "at risk")
	add(t.Effects[rewrite.Garbled], "garbled")
	if clauses == nil {
		add(t.Effects[rewrite.Ambiguous], "ambiguous")
		add(t.Effects[rewrite.Untidy], "untidy")
	}
	if clauses == nil {
		return ""
	}
	return "Under this policy mimemend would cure " + list(clauses, "and") + "."
}

var lackingSteps = [...]step{
	cure.Setting:  {Text: "a setting stands in the way. Each finding's note names it."},
	cure.OwnMail:  {"the repair is made only in own mail. If this mail is yours, check again with", "--origin own --qualify DOMAIN"},
	cure.Unsigned: {"the repair breaks a DKIM or ARC signature. If you sign them, run mimemend before the signer. To see what that would cure, check again with", "--signed repair"},
	cure.Gateway:  {"an address needs SMTPUTF8 at every hop. See", "mimemend rules smtputf8-required"},
	cure.Sender:   {Text: "only the sender can help. The table of senders says whom to tell what."},
}

func steps(t *survey.Tally) (steps []step) {
	if t.Effects[rewrite.Refused].Cured+t.Effects[rewrite.Garbled].Cured > 0 {
		steps = append(steps, step{"To cure mail as it passes, attach mimemend to your mail server. Start with", "mimemend serve --dry-run"})
	}
	if slices.ContainsFunc(t.Receivers(), func(r survey.ReceiverCount) bool { return r.Name == "Postfix" && r.Cured > 0 }) {
		steps = append(steps, step{"Postfix's SMTPUTF8 bounce takes the gateway, not the milter. See", "mimemend rules SMTPUTF8"})
	}
	for means, messages := range t.Lacking {
		if next := lackingSteps[means]; messages > 0 {
			steps = append(steps, step{"For " + Plural(messages, "message") + ", " + next.Text, next.Command})
		}
	}
	switch {
	case steps != nil, t.Faulty() == 0:
		return steps
	case t.Effects[rewrite.Refused].Messages+t.Effects[rewrite.Garbled].Messages > 0:
		return []step{{Text: "Other faults keep these messages from being cured. Check them with no filter."}}
	case t.Effects[rewrite.Ambiguous].Messages > 0:
		return []step{{"Readers may differ on the ambiguous messages. In front of a scanner, reject those that stay so with", "--profile strict"}}
	}
	return []step{{Text: "Nothing is urgent: nobody is known to mind these faults."}}
}

// outcomes counts the messages by what would become of them.
func outcomes(t *survey.Tally) string {
	count, rest := t.Outcomes, "clean"
	if t.Filter.IsSet() {
		rest = "not chosen"
	}
	text := fmt.Sprintf("%s: %s %s", Plural(t.Messages(), "message"), number(count[survey.Clean]), rest)
	if t.Faulty() > 0 {
		text += fmt.Sprintf(", %s would be repaired, %s in part, %s not at all",
			number(count[survey.Repaired]), number(count[survey.Partial]), number(count[survey.Left]))
	}
	if count[survey.Rejected] > 0 {
		text += fmt.Sprintf(", %s would be rejected", number(count[survey.Rejected]))
	}
	if count[survey.Failed] > 0 {
		text += "; " + Plural(count[survey.Failed], "error")
	}
	return text
}

func list(items []string, conjunction string) string {
	last := len(items) - 1
	if last == 0 {
		return items[0]
	}
	return strings.Join(items[:last], ", ") + " " + conjunction + " " + items[last]
}

func number(n int) string {
	if n < 1000 {
		return strconv.Itoa(n)
	}
	return fmt.Sprintf("%s,%03d", number(n/1000), n%1000)
}

// Plural returns a number and its noun.
func Plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return number(n) + " " + noun
}
