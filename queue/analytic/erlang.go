package analytic

import (
	"errors"
	"math"
)

// ErlangB returns the share of arrivals that find every server busy and are
// lost, where there is no room to wait. The offered load is the arrival rate
// times the mean service time; the service time may have any distribution.
func ErlangB(offered float64, servers int) (float64, error) {
	if err := errors.Join(checkNonNegative("offered load", offered), checkCount("number of servers", servers)); err != nil {
		return 0, err
	}
	lost := 1.0
	for n := 1; n <= servers && lost > 0; n++ {
		overflow := offered * lost
		lost = overflow / (float64(n) + overflow)
	}
	return lost, nil
}

// ErlangC returns the share of arrivals that have to wait in M/M/c, for an
// offered load as in [ErlangB].
func ErlangC(offered float64, servers int) (float64, error) {
	lost, err := ErlangB(offered, servers)
	if err != nil {
		return 0, err
	}
	if err := checkStable(offered, servers); err != nil {
		return 0, err
	}
	return lost / (1 - offered/float64(servers)*(1-lost)), nil
}

// MM1 solves one server with exponential service.
func MM1(rate, meanService float64) (Queue, error) { return MMC(rate, meanService, 1) }

// MMC solves M/M/c, the Erlang C model: several servers with exponential
// service and one queue without limit.
func MMC(rate, meanService float64, servers int) (Queue, error) {
	if err := checkStation(rate, meanService, servers); err != nil {
		return Queue{}, err
	}
	offered := rate * meanService
	pWait, err := ErlangC(offered, servers)
	if err != nil {
		return Queue{}, err
	}
	law := delayLaw{pWait: pWait, meanDelay: meanService / (float64(servers) - offered), meanService: meanService}
	return Queue{lossless(rate, meanService, servers, pWait*law.meanDelay, pWait), law}, nil
}

// delayLaw is the wait in M/M/c: zero or, with chance pWait, exponential.
type delayLaw struct{ pWait, meanDelay, meanService float64 }

func (l delayLaw) waitBeyond(t float64) float64 { return l.pWait * math.Exp(-t/l.meanDelay) }

func (l delayLaw) startedBy(t float64) float64 { return 1 - l.waitBeyond(t) }

func (l delayLaw) sojournBeyond(t float64) float64 {
	slow, fast := t/max(l.meanDelay, l.meanService), t/min(l.meanDelay, l.meanService)
	if math.IsInf(slow, 1) {
		return 0
	}
	// The tail of a sum of two exponentials, in a form that holds as their means meet.
	spread := 1.0
	if gap := fast - slow; gap > 0 {
		spread = -math.Expm1(-gap) / gap
	}
	return (1-l.pWait)*math.Exp(-t/l.meanService) + l.pWait*math.Exp(-slow)*(1+slow*spread)
}
