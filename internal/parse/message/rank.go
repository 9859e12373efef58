package message

import (
	"bytes"

	"github.com/mimemend/mimemend/internal/parse/known"
)

// Rank is a field's place among those of its name, from 1.
type Rank struct{ FromTop, FromBottom int }

// FewQuestions is how often a list is searched before it gets an index. Most
// mail is asked about once or twice, and some thousands of times.
const FewQuestions = 8

// Ranker ranks the fields of one entity.
type Ranker struct {
	Tree   *Tree
	Entity *Entity
	asked  int
	ranks  []Rank
}

// Rank returns the rank of the field at an index.
func (r *Ranker) Rank(index int) (rank Rank) {
	fields := r.Tree.Fields(r.Entity)
	if r.asked++; r.asked > FewQuestions {
		return r.all(fields)[index]
	}
	own, count := &fields[index], 0
	for i := range fields {
		if f := &fields[i]; f.Known == own.Known && (f.Known != known.Other || bytes.EqualFold(r.Tree.Name(f), r.Tree.Name(own))) {
			count++
		}
		if i == index {
			rank.FromTop = count
		}
	}
	return Rank{rank.FromTop, count - rank.FromTop + 1}
}

func (r *Ranker) all(fields []Field) []Rank {
	if r.ranks != nil {
		return r.ranks
	}
	// Each name has a count, which the first pass raises and the second reads.
	counts, others := make([]int, known.Count), map[string]int{}
	countOf := func(f *Field) *int {
		if f.Known != known.Other {
			return &counts[f.Known]
		}
		name := bytes.ToLower(r.Tree.Name(f))
		if others[string(name)] == 0 {
			others[string(name)], counts = len(counts), append(counts, 0)
		}
		return &counts[others[string(name)]]
	}
	r.ranks = make([]Rank, len(fields))
	for i := range fields {
		count := countOf(&fields[i])
		*count++
		r.ranks[i].FromTop = *count
	}
	for i := range fields {
		r.ranks[i].FromBottom = *countOf(&fields[i]) - r.ranks[i].FromTop + 1
	}
	return r.ranks
}
