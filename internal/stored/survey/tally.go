package survey

import (
	"cmp"
	"maps"
	"slices"

	"github.com/mimemend/mimemend/internal/stored/cure"
	"github.com/mimemend/mimemend/rewrite"
)

// Tally adds up reports, in memory that does not grow with their number.
// Set Filter and Origin before the first Add.
type Tally struct {
	// Filter chooses the findings that count.
	Filter Filter
	// Origin is that of the policy under which the reports were made.
	Origin rewrite.Origin

	// Outcomes counts the reports. One with no chosen finding counts as Clean.
	Outcomes map[Outcome]int
	// Effects counts a message under each effect that it has.
	Effects [rewrite.Refused + 1]Count
	// Stock counts those of the refused messages that a receiver refuses as it comes.
	Stock Count
	// Lacking counts the messages that would stay refused or garbled, by the most that each would take.
	Lacking [cure.Sender + 1]int
	// Months counts each message with findings under its worst effect. Month 0 has those with no date.
	Months map[Month]ByEffect
	// Senders are domains, each with one mail program; Programs are those across all domains.
	Senders, Programs Sources

	receivers map[cure.Receiver]Count
	rules     map[Fault]RuleCount
	excerpts  map[excerptKind]Excerpt
}

// Count is a number of messages that have an effect, and how many of them the
// policy would cure: it leaves no finding of that effect, chosen or not, and rejects none.
type Count struct{ Messages, Cured int }

func (c Count) plus(cured bool) Count {
	if cured {
		c.Cured++
	}
	c.Messages++
	return c
}

// ByEffect holds a number of messages for each effect.
type ByEffect [rewrite.Refused + 1]int

// Fault is a rule and its effect, which may depend on the finding's place.
type Fault struct {
	Rule   rewrite.RuleID
	Effect rewrite.Effect
}

// RuleCount is how many messages have a fault, and in how many it would be
// repaired wherever it stands, left somewhere, or rejected.
type RuleCount struct {
	Fault
	Messages                 int
	Repaired, Left, Rejected int
}

// ReceiverCount is how many messages have a fault that a receiver refuses.
type ReceiverCount struct {
	cure.Receiver
	Count
}

// Add counts a report.
func (t *Tally) Add(r Report) {
	if t.Outcomes == nil {
		t.Outcomes, t.Months, t.receivers = map[Outcome]int{}, map[Month]ByEffect{}, map[cure.Receiver]Count{}
		t.rules, t.excerpts = map[Fault]RuleCount{}, map[excerptKind]Excerpt{}
	}
	chosen := t.Filter.Choose(r.Findings)
	outcome := Report{Err: r.Err, Findings: chosen}.Outcome()
	t.Outcomes[outcome]++
	for _, excerpt := range r.Excerpts {
		if _, has := t.excerpts[excerpt.kind()]; !has {
			t.excerpts[excerpt.kind()] = excerpt
		}
	}
	if outcome == Clean || outcome == Failed {
		return
	}
	faults := t.addRules(chosen)
	worst := t.addEffects(faults, r)
	t.addLacking(chosen)

	month := t.Months[r.Month]
	month[worst]++
	t.Months[r.Month] = month

	program := programOf(r.Mailer)
	t.Senders.add(Name{domainOf(r.Sender), program}, worst, faults)
	if program != "" {
		t.Programs.add(Name{Program: program}, worst, faults)
	}
}

// addRules returns each fault of a message once.
func (t *Tally) addRules(findings []rewrite.Finding) (faults []Fault) {
	var outcomes []rewrite.Outcome // the worst of each fault
	for _, f := range findings {
		fault := Fault{f.Rule, f.Effect()}
		if i := slices.Index(faults, fault); i >= 0 {
			outcomes[i] = max(outcomes[i], f.Outcome)
		} else {
			faults, outcomes = append(faults, fault), append(outcomes, f.Outcome)
		}
	}
	for i, fault := range faults {
		count := t.rules[fault]
		count.Fault = fault
		count.Messages++
		switch outcomes[i] {
		case rewrite.Repaired:
			count.Repaired++
		case rewrite.Left:
			count.Left++
		case rewrite.Rejected:
			count.Rejected++
		}
		t.rules[fault] = count
	}
	return faults
}

func (t *Tally) addEffects(faults []Fault, r Report) (worst rewrite.Effect) {
	isRejected := r.Outcome() == Rejected
	for effect := rewrite.Untidy; effect <= rewrite.Refused; effect++ {
		if !slices.ContainsFunc(faults, func(f Fault) bool { return f.Effect == effect }) {
			continue
		}
		stays := func(f rewrite.Finding) bool { return f.Outcome != rewrite.Repaired && f.Effect() == effect }
		cured := !isRejected && !slices.ContainsFunc(r.Findings, stays)
		t.Effects[effect], worst = t.Effects[effect].plus(cured), effect
		if effect == rewrite.Refused {
			t.addReceivers(faults, cured)
		}
	}
	return worst
}

func (t *Tally) addReceivers(faults []Fault, cured bool) {
	var receivers []cure.Receiver
	for _, fault := range faults {
		if fault.Effect != rewrite.Refused {
			continue
		}
		for _, refusal := range fault.Rule.Refusals() {
			if receiver := cure.ReceiverOf(fault.Rule, refusal); !slices.Contains(receivers, receiver) {
				receivers = append(receivers, receiver)
				t.receivers[receiver] = t.receivers[receiver].plus(cured)
			}
		}
	}
	if slices.ContainsFunc(receivers, func(r cure.Receiver) bool { return r.Certainty == cure.Stock }) {
		t.Stock = t.Stock.plus(cured)
	}
}

func (t *Tally) addLacking(findings []rewrite.Finding) {
	most := cure.Default
	for _, f := range findings {
		if f.Outcome != rewrite.Repaired && f.Effect() >= rewrite.Garbled {
			most = max(most, cure.Lacking(f, t.Origin))
		}
	}
	if most != cure.Default {
		t.Lacking[most]++
	}
}

// Messages returns how many messages were examined.
func (t *Tally) Messages() int { return t.Outcomes[Clean] + t.Faulty() }

// Faulty returns how many messages have chosen findings.
func (t *Tally) Faulty() int {
	return t.Outcomes[Repaired] + t.Outcomes[Partial] + t.Outcomes[Left] + t.Outcomes[Rejected]
}

// Rules returns the faults that were found: the worst first, then the most frequent.
func (t *Tally) Rules() []RuleCount {
	return slices.SortedFunc(maps.Values(t.rules), func(a, b RuleCount) int {
		return cmp.Or(cmp.Compare(b.Effect, a.Effect), cmp.Compare(b.Messages, a.Messages), cmp.Compare(a.Rule, b.Rule))
	})
}

// Receivers returns those that would refuse some message, the surest first.
func (t *Tally) Receivers() (counts []ReceiverCount) {
	for receiver, count := range t.receivers {
		counts = append(counts, ReceiverCount{receiver, count})
	}
	slices.SortFunc(counts, func(a, b ReceiverCount) int {
		return cmp.Or(cmp.Compare(b.Certainty, a.Certainty), cmp.Compare(b.Messages, a.Messages), cmp.Compare(a.Name+a.Terms, b.Name+b.Terms))
	})
	return counts
}

// Excerpt returns the first of a rule's fault that would be repaired, or the first that would not.
func (t *Tally) Excerpt(rule rewrite.RuleID, repaired bool) (Excerpt, bool) {
	excerpt, ok := t.excerpts[excerptKind{rule, repaired}]
	return excerpt, ok
}
