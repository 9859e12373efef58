// Measure runs the detector and uchardet on text that the tables were not
// counted from, and prints how much of it each reads right.
//
//	measure [-v] PACKAGE_DIR
//
// It fetches the packages that the folder lacks, and needs the uchardet program.
package main

import (
	"flag"
	"fmt"
	"log"
	"maps"
	"slices"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/detect"
)

func main() {
	log.SetFlags(0)
	verbose := flag.Bool("v", false, "show each miss, and a row for each language and charset")
	flag.Parse()
	if flag.NArg() != 1 {
		log.Fatal("usage: measure [-v] PACKAGE_DIR")
	}
	samples, err := heldOutSamples(flag.Arg(0))
	if err != nil {
		log.Fatal(err)
	}
	labels, err := uchardet(samples)
	if err != nil {
		log.Fatal(err)
	}
	report(samples, labels, *verbose)
	reportUTF8(samples, *verbose)
}

type tally struct{ texts, right, sureRight, sureWrong, peerRight int }

func count(n *int, holds bool) {
	if holds {
		*n++
	}
}

func report(samples []sample, peerLabels []string, verbose bool) {
	rows := map[string]tally{}
	for i, s := range samples {
		result := new(detect.Detector).Guess(detect.Text{Octets: s.octets})
		right := s.readsRightIn(result.Charset)
		names := []string{s.shape + ", all", s.shape + ", " + s.group, "confidence " + band(result.Confidence)}
		if verbose {
			names = append(names, fmt.Sprint("~ ", s.shape, " ", s.language, " ", s.charset))
		}
		if verbose && (!right || s.shape == "body" && !result.Sure()) {
			fmt.Printf("miss: %v %s %s %s as %s at %d: %.90q\n", right, s.shape, s.language, s.charset, result.Charset.Name(), result.Confidence, s.text)
		}
		for _, name := range names {
			row := rows[name]
			row.texts++
			count(&row.right, right)
			count(&row.sureRight, result.Sure() && right)
			count(&row.sureWrong, result.Sure() && !right)
			count(&row.peerRight, s.readsRightIn(codec.LookupCharset([]byte(peerLabels[i]))))
			rows[name] = row
		}
	}
	fmt.Printf("%-32s %7s %7s %12s %12s %9s\n", "per cent", "texts", "right", "sure, right", "sure, wrong", "uchardet")
	for _, name := range slices.Sorted(maps.Keys(rows)) {
		row := rows[name]
		share := func(n int) float64 { return 100 * float64(n) / float64(row.texts) }
		fmt.Printf("%-32s %7d %7.1f %12.1f %12.2f %9.1f\n", name, row.texts,
			share(row.right), share(row.sureRight), share(row.sureWrong), share(row.peerRight))
	}
}

func band(confidence int) string {
	switch {
	case confidence >= 99:
		return "99 and up"
	case confidence >= detect.SureConfidence:
		return fmt.Sprint(detect.SureConfidence, " to 98")
	case confidence >= 70:
		return fmt.Sprint("70 to ", detect.SureConfidence-1)
	}
	return "0 to 69"
}
