package rewrite_test

import (
	"flag"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/mimemend/mimemend/rewrite"
)

// TestMain seeds the property tests. The flags -rapid.seed and -rapid.checks search further.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "2047", "rapid.checks": "200", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

func TestPromiseCleanMailIsUntouched(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a := &author{t: t}
		message, policy := a.message(0), a.policy()
		if output, result := mend(t, message, policy); output != message || len(result.Findings) > 0 {
			t.Fatalf("%v in\n%s", result.Findings, message)
		}
	})
}

func TestPromiseOnlyTheFaultyPartChanges(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		careful, careless := &author{t: t}, &author{t: t, careless: true}
		before := careful.subject() + "MIME-Version: 1.0\r\nContent-Type: multipart/mixed; boundary=level0\r\n" +
			"Content-Transfer-Encoding: 8bit\r\n\r\npreamble \r\n--level0 \r\n" + careful.entity(1) + "\r\n--level0\r\n"
		after := "\r\n--level0\r\n" + careful.entity(1) + "\r\n--level0--\r\nepilogue"
		output, _ := mend(t, before+careless.entity(1)+after, toASCII)
		if !strings.HasPrefix(output, before) || !strings.HasSuffix(output, after) {
			t.Fatalf("clean parts changed:\n%s", output)
		}
	})
}

func TestPromiseMeaningIsKept(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a := &author{t: t, careless: true}
		message, policy := a.message(0), a.policy()
		output, result := mend(t, message, policy)
		if slices.ContainsFunc(result.Findings, func(f rewrite.Finding) bool { return !isRepaired(f) }) {
			t.Fatalf("faults are left: %v in\n%s", result.Findings, message)
		}
		checkSendable(t, output, policy.Target == rewrite.Target7Bit)
		var read meaning
		if read.readMessage(t, strings.NewReader(output)); !reflect.DeepEqual(read, a.meant) {
			t.Fatalf("read\n%q\nmeant\n%q\nin\n%s\nfrom\n%s", read, a.meant, output, message)
		}
	})
}

func TestPromiseOnePassSettlesIt(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a := &author{t: t, careless: true}
		message, policy := a.damage(a.message(0)), a.policy()
		first, firstResult := mend(t, message, policy) // mend checks the second run.
		if second, result := mend(t, message, policy); second != first || !slices.Equal(result.Findings, firstResult.Findings) {
			t.Fatalf("two runs differ on\n%q", message)
		}
	})
}

func TestPromiseSignaturesSurvive(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a := &author{t: t, careless: true}
		names := []string{"Subject", "To", "MIME-Version", "Content-Type", "Content-Transfer-Encoding", "X-Mimemend"}
		covered := rapid.SliceOfN(rapid.SampledFrom(names), 0, 4).Draw(t, "h")
		canonicalizations := []string{"simple/simple", "relaxed/simple", "simple/relaxed", "relaxed/relaxed"}
		message, policy := sign(t, a.message(0), canonicalizations[a.pick(4)], covered...), a.policy()
		policy.Signed = rewrite.SignedPreserve
		if verifies(t, message) != 1 {
			t.Skip("the verifier cannot read its own signature on this message")
		}
		output, result := mend(t, message, policy)
		reported := strings.Contains(summary(result), "signature-broken")
		if reported && policy.Target < rewrite.TargetASCII || !reported && verifies(t, output) != 1 {
			t.Fatalf("findings %v for\n%q\nwhich became\n%q", result.Findings, message, output)
		}
	})
}

func TestPromiseNoMailIsLost(t *testing.T) {
	reportOnly := map[rewrite.RuleID]rewrite.Action{}
	for _, rule := range rewrite.Rules() {
		reportOnly[rule.ID] = rewrite.ActionReport
	}
	rapid.Check(t, func(t *rapid.T) {
		a := &author{t: t, careless: true}
		message, policy := a.damage(a.message(0)), a.policy()
		policy.Target = rewrite.Target7Bit
		output, result := mend(t, message, policy)
		finding, unfit := result.Unfit()
		if unfit != strings.ContainsFunc(output, isHigh) || unfit && strings.Contains(finding.Note, "is off") {
			t.Fatalf("Unfit() = %v, %v for\n%q", finding, unfit, output)
		}
		policy.Actions = reportOnly
		if left, reported := mend(t, message, policy); left != message || result.Changed() && len(reported.Findings) == 0 {
			t.Fatalf("findings %v, and\n%q\nbecame\n%q", reported.Findings, message, left)
		}
	})
}
