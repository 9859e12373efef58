package gateway

import (
	"errors"
	"io"
	"slices"

	"github.com/emersion/go-smtp"

	"github.com/mimemend/mimemend/gateway/internal/hop"
)

// relay is the next hop's side of a transaction. It remembers the commands
// that the hop has accepted, so that it can say them again: with other
// parameters, or on a new connection if the hop has tired of waiting. It never
// repeats anything once a message has been sent, as that could deliver it twice.
type relay struct {
	pool   *hop.Pool
	client hop.Client
	failed func(*hop.Error)
	// coming returns the RCPT commands that are expected next.
	coming   func() []string
	conn     *hop.Conn
	features hop.Features

	mail  string // empty if no transaction is open
	rcpts []string
	// failure answers everything after the hop has failed, so that a stalled
	// hop is waited for once and not once for each recipient.
	failure *smtp.SMTPError
}

// open connects and sends the MAIL command that compose makes for the hop's
// features, unless compose refuses.
func (r *relay) open(compose func() (string, *smtp.SMTPError)) *smtp.SMTPError {
	for connect := r.pool.Get; ; connect = r.pool.Dial {
		var err error
		if r.conn, err = connect(r.client); err != nil {
			return r.fail(err)
		}
		r.features = r.conn.Features
		mail, refusal := compose()
		if refusal != nil {
			return refusal
		}
		reply, err := r.conn.Mail(mail, r.group()...)
		if r.conn.Reused() && isDropped(reply, err) {
			r.conn.Close()
			continue
		}
		r.mail = mail
		return r.result(hop.StageMail, reply, err)
	}
}

// add sends a RCPT command within the transaction that mail begins.
func (r *relay) add(mail, rcpt string) *smtp.SMTPError {
	if r.failure != nil {
		return r.failure
	}
	reply, err := r.persist(func() (hop.Reply, error) {
		if mail != r.mail {
			accepted := r.rcpts
			refusals, err := r.restart(mail, accepted, rcpt)
			if r.rcpts = accepted; err != nil {
				return hop.Reply{}, err
			} else if slices.ContainsFunc(refusals, func(r *smtp.SMTPError) bool { return r != nil }) || r.mail == "" {
				return hop.Reply{}, &hop.Error{Stage: hop.StageRcpt, Err: errors.New("a command that was accepted is now refused")}
			}
		}
		return r.conn.Rcpt(rcpt, r.group()...)
	})
	if reply.OK() {
		r.rcpts = append(r.rcpts, rcpt)
	}
	return r.result(hop.StageRcpt, reply, err)
}

// group returns the commands to send along with the next one.
func (r *relay) group() []string {
	if !r.conn.TakesGroup() {
		return nil
	}
	return r.coming()
}

// deliver sends one message, and returns a status for each RCPT command. If
// write fails by itself, nothing is committed and its error is returned.
func (r *relay) deliver(mail string, rcpts []string, write func(io.Writer) error) ([]*smtp.SMTPError, error) {
	statuses := make([]*smtp.SMTPError, len(rcpts))
	if r.failure != nil {
		return fill(statuses, r.failure), nil
	}
	defer func() { r.mail, r.rcpts = "", nil }()
	reply, err := r.persist(func() (_ hop.Reply, err error) {
		if mail != r.mail || !slices.Equal(rcpts, r.rcpts) {
			if statuses, err = r.restart(mail, rcpts, hop.DataCommand); err != nil || len(r.rcpts) == 0 {
				return hop.Reply{}, err
			}
		}
		return r.conn.Data()
	})
	if !slices.Contains(statuses, nil) {
		return statuses, nil
	} else if reply.Code != hop.CodeStartData {
		return fill(statuses, r.result(hop.StageData, reply, err)), nil
	}

	replies, err := r.conn.Send(write)
	for _, reply := range replies {
		statuses[slices.Index(statuses, nil)] = r.result(hop.StageData, reply, nil)
	}
	if _, byHop := errors.AsType[*hop.Error](err); byHop {
		return fill(statuses, r.fail(err)), nil
	}
	return statuses, err
}

// restart opens the transaction anew, for the command that is to come then. It
// returns nil for each recipient that is accepted, and the refusal for each other.
func (r *relay) restart(mail string, rcpts []string, then string) ([]*smtp.SMTPError, error) {
	coming := append(slices.Clip(rcpts), then)
	refusals := make([]*smtp.SMTPError, len(rcpts))
	r.mail, r.rcpts = "", nil
	reply, err := r.conn.Mail(mail, coming...)
	if err != nil {
		return refusals, err
	} else if !reply.OK() {
		return fill(refusals, relayed(reply)), nil
	}
	r.mail = mail
	for i, rcpt := range rcpts {
		switch reply, err := r.conn.Rcpt(rcpt, coming[i+1:]...); {
		case err != nil:
			return refusals, err
		case reply.OK():
			r.rcpts = append(r.rcpts, rcpt)
		default:
			refusals[i] = relayed(reply)
		}
	}
	return refusals, nil
}

// persist runs step, and runs it again on a new connection if the hop has hung up.
func (r *relay) persist(step func() (hop.Reply, error)) (hop.Reply, error) {
	if !r.conn.Broken() {
		if reply, err := step(); !isDropped(reply, err) {
			return reply, err
		}
	}
	r.conn.Close()
	conn, err := r.pool.Dial(r.client)
	if err != nil {
		return hop.Reply{}, err
	}
	r.conn, r.mail = conn, ""
	if conn.Features != r.features {
		return hop.Reply{}, &hop.Error{Stage: hop.StageConnect, Err: errors.New("the hop's extensions changed during a transaction")}
	}
	return step()
}

// isDropped reports a hop that has hung up, as opposed to one that stalls.
func isDropped(reply hop.Reply, err error) bool {
	if failure, ok := errors.AsType[*hop.Error](err); ok {
		return !failure.Timeout()
	}
	return reply.Code == hop.CodeClosing
}

func (r *relay) result(stage hop.Stage, reply hop.Reply, err error) *smtp.SMTPError {
	if err != nil {
		return r.fail(err)
	}
	if reply.Code == hop.CodeClosing && r.failure == nil {
		r.failed(&hop.Error{Stage: stage, Err: errors.New(reply.String())})
		r.failure = relayed(reply)
	}
	return relayed(reply)
}

// fail takes an error of the hop package.
func (r *relay) fail(err error) *smtp.SMTPError {
	failure, _ := errors.AsType[*hop.Error](err)
	r.failed(failure)
	r.failure = replyToFailure(failure)
	return r.failure
}

func (r *relay) release() {
	if r.conn != nil {
		r.pool.Put(r.conn)
		r.conn = nil
	}
}

// fill gives a status to each place that has none.
func fill(statuses []*smtp.SMTPError, status *smtp.SMTPError) []*smtp.SMTPError {
	for i := range statuses {
		if statuses[i] == nil {
			statuses[i] = status
		}
	}
	return statuses
}
