// Package survey runs the engine over stored mail, on all cores and without
// changing anything, and adds up what it finds.
package survey

import (
	"context"
	"io"
	"iter"
	"runtime"
	"sync"

	"github.com/mimemend/mimemend/internal/stored/mailfile"
	"github.com/mimemend/mimemend/rewrite"
)

// Options says how to examine mail, and what the reports must hold.
type Options struct {
	Stdin  io.Reader
	Policy *rewrite.Policy
	// Lists is for a caller that shows each report: files come sorted by name,
	// and clean messages too have their Sender and Mailer.
	Lists bool
	// Illustrates asks for the Month, and for Excerpts of the first findings of each rule.
	Illustrates bool
}

// Run yields a report for each message under the paths, in the order of the
// paths, their files and their messages.
func Run(paths []string, options Options) iter.Seq[Report] {
	return func(yield func(Report) bool) {
		ctx, cancel := context.WithCancel(context.Background())
		defer cancel()
		cores := runtime.GOMAXPROCS(0)
		s := &surveyor{Options: options, cores: make(chan struct{}, cores), readAhead: 4 * cores}
		batches := make(chan queue, s.readAhead)
		go s.walk(ctx, paths, batches)
		for batch := range batches {
			for pending := range batch {
				for _, report := range <-pending {
					s.excerpted.add(report.Excerpts)
					if !yield(report) {
						return
					}
				}
			}
		}
	}
}

// A queue has the channels on which the reports of a batch of files will come.
// Work thus runs ahead in any order, as far as the queues' capacity.
type queue chan chan []Report

type surveyor struct {
	Options
	cores     chan struct{} // a semaphore for the messages of mboxes
	readAhead int
	excerpted excerpted
}

func send[T any](ctx context.Context, c chan<- T, value T) bool {
	select {
	case c <- value:
		return true
	case <-ctx.Done():
		return false
	}
}

// A found is a file, or a path that could not be read.
type found struct {
	path string
	err  error
}

// maxBatch is how many files share a goroutine: to hand over a small message
// costs as much as to examine it. The first batches are smaller, so that a few
// large files still use all cores.
const maxBatch = 128

func (s *surveyor) walk(ctx context.Context, paths []string, batches chan<- queue) {
	defer close(batches)
	walk := mailfile.WalkUnsorted
	if s.Lists {
		walk = mailfile.Walk
	}
	var files []found
	count := 0
	start := func() bool {
		b := &batch{surveyor: s, queue: make(queue, s.readAhead), done: make([]Report, 0, len(files))}
		if !send(ctx, batches, b.queue) {
			return false
		}
		go b.read(ctx, files)
		files = make([]found, 0, len(files))
		return true
	}
	for _, root := range paths {
		for path, err := range walk(root) {
			files, count = append(files, found{path, err}), count+1
			if len(files) >= min(count/s.readAhead, maxBatch) && !start() {
				return
			}
		}
	}
	start()
}

// A batch reads some files in turn.
type batch struct {
	*surveyor
	queue queue
	done  []Report // not yet in the queue
}

func (b *batch) read(ctx context.Context, files []found) {
	defer close(b.queue)
	visit := func(path string, file *mailfile.File, err error) bool {
		if err != nil {
			b.done = append(b.done, Report{Path: path, Err: err})
		} else {
			b.examineAll(ctx, path, file)
		}
		return ctx.Err() == nil && (len(b.done) <= maxBatch || b.flush(ctx)) // An archive may hold any number.
	}
	for _, file := range files {
		if ctx.Err() != nil {
			return
		}
		if file.err == nil {
			file.err = mailfile.Guard(func() error { mailfile.Read(file.path, b.Stdin, visit); return nil })
		}
		if file.err != nil {
			visit(file.path, nil, file.err)
		}
	}
	b.flush(ctx)
}

func (b *batch) flush(ctx context.Context) bool {
	if len(b.done) == 0 {
		return true
	}
	ready := make(chan []Report, 1)
	ready <- b.done
	b.done = nil
	return send(ctx, b.queue, ready)
}

// examineAll examines a lone message itself, and spreads those of an mbox over the cores.
func (b *batch) examineAll(ctx context.Context, path string, file *mailfile.File) {
	var working sync.WaitGroup
	defer working.Wait()
	for message := range file.Messages() {
		if message.Deleted {
			continue
		}
		if message.Number == 0 {
			b.done = append(b.done, b.examine(path, message))
			continue
		}
		pending := make(chan []Report, 1)
		if !b.flush(ctx) || !send(ctx, b.queue, pending) {
			return
		}
		working.Go(func() {
			b.cores <- struct{}{}
			defer func() { <-b.cores }()
			pending <- []Report{b.examine(path, message)}
		})
	}
}

func (s *surveyor) examine(path string, message mailfile.Message) Report {
	report := Report{Path: path, Number: message.Number}
	report.Err = mailfile.Guard(func() error {
		octets := message.Octets()
		result := rewrite.Mend(octets, s.Policy)
		report.Findings, report.Changed = result.Findings, result.Changed()
		isFaulty := len(result.Findings) > 0
		if isFaulty || s.Lists {
			report.Sender, report.Mailer = senderOf(octets), mailerOf(octets)
		}
		if isFaulty && s.Illustrates {
			report.Month, report.Excerpts = monthOf(octets), s.excerpted.missing(octets, result)
		}
		return nil
	})
	return report
}
