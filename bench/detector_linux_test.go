package bench_test

import (
	"bytes"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"
	"golang.org/x/text/encoding/htmlindex"

	"github.com/mimemend/mimemend/internal/lab"
	"github.com/mimemend/mimemend/internal/parse/detect"
)

var uchardetPeer = flag.String("uchardet", "", "the compiled peer/uchardet.c")

// BenchmarkDetector gives both sides the same texts, in memory and with no
// hints, and takes the processor time of their threads after a pass to warm up.
// uchardet keeps one handle and resets it; each guess of ours has a new Detector.
//
// Each script has as many texts as any other, and the scripts take turns. None
// is ASCII or UTF-8, which need no weighing. A sum favours us where uchardet is
// slow in a few scripts, so a row also names the script in which we do worst.
func BenchmarkDetector(b *testing.B) {
	if *uchardetPeer == "" {
		lab.Unavailable(b, "the uchardet peer is not built: use bench/run")
	}
	useOneCore(b)
	stayOnOneProcessor(b)
	scripts := readScripts(b)
	compareDetector(b, "subjects", scripts, 48, 8, script.subjects)
	compareDetector(b, "bodies of 4 kB", scripts, 8, 2, script.bodies)
}

func compareDetector(b *testing.B, what string, scripts map[string]script, each, passes int, draw func(script, int) [][]byte) {
	mix := make([][]byte, each*len(scripts))
	worst, worstRatio := "", 0.0
	for place, name := range slices.Sorted(maps.Keys(scripts)) {
		texts := draw(scripts[name], each)
		for i, text := range texts {
			mix[i*len(scripts)+place] = text
		}
		ours, theirs := timeDetectors(b, texts, passes)
		if ratio := theirs.over(ours).median(); worst == "" || ratio < worstRatio {
			worst, worstRatio = name, ratio
		}
	}
	ours, theirs := timeDetectors(b, mix, passes)
	perText := func(s series) string { return fmt.Sprintf("%.1f µs", s.median()*1e6/float64(len(mix))) }
	reportSpeed(row{
		work: fmt.Sprintf("Detector, %d %s in %d scripts (at worst %.2g×, in %s)", len(mix), what, len(scripts), worstRatio, worst),
		ours: perText(ours), beside: "uchardet, " + perText(theirs),
	}, ours, theirs, 3)
}

// timeDetectors returns the times of one pass over the texts.
func timeDetectors(b *testing.B, texts [][]byte, passes int) (ours, theirs series) {
	var framed []byte
	for _, text := range texts {
		framed = append(fmt.Appendln(framed, len(text)), text...)
	}
	guessAll := func() {
		for _, text := range texts {
			if new(detect.Detector).Guess(detect.Text{Octets: text}).Charset == nil {
				b.Fatalf("no charset for %q", text)
			}
		}
	}
	times := interleave(*rounds,
		func() time.Duration {
			guessAll()
			start := detectorThreadTime(b)
			for range passes {
				guessAll()
			}
			return (detectorThreadTime(b) - start) / time.Duration(passes)
		},
		func() time.Duration {
			cmd := exec.Command(*uchardetPeer, strconv.Itoa(passes))
			cmd.Stdin = bytes.NewReader(framed)
			output, err := cmd.Output()
			must(b, err)
			var nanoseconds, named int
			_, err = fmt.Sscan(string(output), &nanoseconds, &named)
			must(b, err)
			if named == 0 {
				b.Fatalf("uchardet named a charset for none of %d texts", len(texts))
			}
			return time.Duration(nanoseconds)
		})
	return times[0], times[1]
}

func detectorThreadTime(b *testing.B) time.Duration {
	var now unix.Timespec
	must(b, unix.ClockGettime(unix.CLOCK_THREAD_CPUTIME_ID, &now))
	return time.Duration(now.Nano())
}

// script holds the detector's test texts in one script, by charset.
type script map[string]*scriptTexts

type scriptTexts struct{ subjects, all [][]byte }

// readScripts reads the detector's test texts. English counts as Western.
func readScripts(b *testing.B) map[string]script {
	file, err := os.ReadFile("../internal/parse/detect/testdata/mail.txt")
	must(b, err)
	scripts := map[string]script{}
	var current script
	var charsets []string
	for line := range strings.SplitSeq(string(file), "\n") {
		switch mark, text, _ := strings.Cut(line, " "); mark {
		case "=":
			heading := strings.Fields(strings.Replace(text, "English", "Western", 1))
			if scripts[heading[0]] == nil {
				scripts[heading[0]] = script{}
			}
			current, charsets = scripts[heading[0]], heading[1:]
		case "s", "b":
			for _, charset := range charsets {
				current.add(b, charset, text, mark == "s")
			}
		}
	}
	return scripts
}

func (s script) add(b *testing.B, charset, text string, subject bool) {
	encoding, err := htmlindex.Get(charset)
	must(b, err)
	octets, err := encoding.NewEncoder().Bytes([]byte(text))
	must(b, err)
	if s[charset] == nil {
		s[charset] = new(scriptTexts)
	}
	s[charset].all = append(s[charset].all, octets)
	if subject {
		s[charset].subjects = append(s[charset].subjects, octets)
	}
}

// subjects returns n subjects, spread evenly over those that the script has.
func (s script) subjects(n int) (texts [][]byte) {
	var all [][]byte
	for _, charset := range slices.Sorted(maps.Keys(s)) {
		all = append(all, s[charset].subjects...)
	}
	for i := range n {
		texts = append(texts, all[i*len(all)/n])
	}
	return texts
}

// bodies returns n bodies, in the script's charsets by turns. Each is lines
// drawn at random, so it repeats itself more than mail does, and mixes languages more.
func (s script) bodies(n int) (texts [][]byte) {
	random, charsets := rand.New(rand.NewPCG(1, 1)), slices.Sorted(maps.Keys(s))
	for i := range n {
		lines := s[charsets[i%len(charsets)]].all
		var body []byte
		for len(body) < 4000 {
			body = append(append(body, lines[random.IntN(len(lines))]...), "\r\n"...)
		}
		texts = append(texts, body)
	}
	return texts
}
