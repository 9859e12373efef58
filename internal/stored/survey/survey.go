// Package survey runs the engine over stored mail, on all cores and without
// changing anything, and adds up what it finds.
package survey

import (
	"context"
	"io"
	"iter"
	"runtime"
	"strings"
	"sync"

	"github.com/mimemend/mimemend/internal/stored/mailfile"
	"github.com/mimemend/mimemend/rewrite"
)

// Report is what was found in one message, or why a path could not be read.
type Report struct {
	// Path is the file's or, for a member of an archive, the archive's, "/" and the member's.
	Path string
	// Number counts from 1 in an mbox of several messages, and is else 0.
	Number int
	Err    error

	Findings []rewrite.Finding
	// Changed tells whether a repair would change the message.
	Changed bool
	// Sender and Mailer are text from the message, and may be empty.
	Sender, Mailer string
}

// Outcome is what would become of a message.
type Outcome string

// The outcomes.
const (
	Clean    Outcome = "clean"
	Repaired Outcome = "repaired" // every fault
	Partial  Outcome = "partial"  // some faults are repaired and some left
	Left     Outcome = "left"     // every fault
	Rejected Outcome = "rejected"
	Failed   Outcome = "error"
)

// Outcome sums up the report.
func (r Report) Outcome() Outcome {
	has := map[rewrite.Outcome]bool{}
	for _, finding := range r.Findings {
		has[finding.Outcome] = true
	}
	switch {
	case r.Err != nil:
		return Failed
	case has[rewrite.Rejected]:
		return Rejected
	case has[rewrite.Repaired] && has[rewrite.Left]:
		return Partial
	case has[rewrite.Repaired]:
		return Repaired
	case has[rewrite.Left]:
		return Left
	}
	return Clean
}

// Run yields a report for each message under the paths, in the order of the
// paths, their files and their messages.
func Run(paths []string, stdin io.Reader, policy *rewrite.Policy) iter.Seq[Report] {
	return func(yield func(Report) bool) {
		ctx, cancel := context.WithCancel(context.Background())
		defer cancel()
		cores := runtime.GOMAXPROCS(0)
		s := &surveyor{stdin: stdin, policy: policy, cores: make(chan struct{}, cores), readAhead: 4 * cores}
		files := make(chan queue, s.readAhead)
		go s.walk(ctx, paths, files)
		for file := range files {
			for pending := range file {
				if !yield(<-pending) {
					return
				}
			}
		}
	}
}

// A queue has a channel for each message of a file, on which its report will
// come. Work thus runs ahead in any order, as far as the queues' capacity.
type queue chan chan Report

type surveyor struct {
	stdin     io.Reader
	policy    *rewrite.Policy
	cores     chan struct{} // a semaphore
	readAhead int
}

func send[T any](ctx context.Context, c chan<- T, value T) bool {
	select {
	case c <- value:
		return true
	case <-ctx.Done():
		return false
	}
}

func (s *surveyor) walk(ctx context.Context, paths []string, files chan<- queue) {
	defer close(files)
	for _, root := range paths {
		for path, err := range mailfile.Walk(root) {
			file := make(queue, s.readAhead)
			if !send(ctx, files, file) {
				return
			}
			go func() {
				defer close(file)
				if err == nil {
					err = mailfile.Guard(func() error { s.readFile(ctx, path, file); return nil })
				}
				if err != nil {
					fail(ctx, file, path, err)
				}
			}()
		}
	}
}

func fail(ctx context.Context, reports queue, path string, err error) bool {
	failure := make(chan Report, 1)
	failure <- Report{Path: path, Err: err}
	return send(ctx, reports, failure)
}

func (s *surveyor) readFile(ctx context.Context, path string, reports queue) {
	mailfile.Read(path, s.stdin, func(path string, file *mailfile.File, err error) bool {
		if err != nil {
			return fail(ctx, reports, path, err)
		}
		var working sync.WaitGroup
		defer working.Wait()
		for message := range file.Messages() {
			if message.Deleted {
				continue
			}
			pending := make(chan Report, 1)
			if !send(ctx, reports, pending) {
				break
			}
			working.Go(func() { pending <- s.examine(path, message) })
		}
		return ctx.Err() == nil
	})
}

func (s *surveyor) examine(path string, message mailfile.Message) Report {
	s.cores <- struct{}{}
	defer func() { <-s.cores }()
	report := Report{Path: path, Number: message.Number}
	report.Err = mailfile.Guard(func() error {
		octets := message.Octets()
		result := rewrite.Mend(octets, s.policy)
		report.Findings, report.Changed = result.Findings, result.Changed()
		report.Sender = shorten(bareAddress(mailfile.Field(octets, "From")))
		if report.Mailer = shorten(mailfile.Field(octets, "X-Mailer")); report.Mailer == "" {
			report.Mailer = shorten(mailfile.Field(octets, "User-Agent"))
		}
		return nil
	})
	return report
}

// bareAddress finds the address in a From field, which may be too broken for
// a real parser. It serves only to group messages.
func bareAddress(from string) string {
	if open := strings.LastIndexByte(from, '<'); open >= 0 {
		if address, _, _ := strings.Cut(from[open+1:], ">"); strings.Contains(address, "@") {
			from = address
		}
	}
	for word := range strings.FieldsSeq(from) {
		if at := strings.LastIndexByte(word, '@'); at >= 0 {
			return strings.TrimRight(word[:at]+strings.ToLower(word[at:]), ",;")
		}
	}
	return from
}

// shorten joins runs of white space and keeps the first 100 characters.
func shorten(text string) string {
	text = strings.Join(strings.Fields(text), " ")
	characters := 0
	for i := range text {
		if characters++; characters > 100 {
			return text[:i] + "…"
		}
	}
	return strings.Clone(text)
}
