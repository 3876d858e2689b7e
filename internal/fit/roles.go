package fit

import (
	"slices"
	"strings"

	"github.com/queueopt/queueopt/internal/cell"
	"github.com/queueopt/queueopt/internal/table"
)

// A Role is what a column holds.
type Role int

// The roles. Those up to Leave are moments, and those up to Wait are times.
const (
	Arrival Role = iota
	Start
	End
	Leave
	Service
	Wait
	Station
	Class
	ID
	Outcome
	Replication

	// Roles is their number.
	Roles
)

// String returns the role's name, which is also that of its flag.
func (r Role) String() string {
	return [Roles]string{"arrival", "start", "end", "leave", "service", "wait", "station", "class", "id", "outcome", "replication"}[r]
}

// Meaning says what a column in this role holds.
func (r Role) Meaning() string {
	return [Roles]string{
		"when each customer came", "when service began", "when service ended", "when each customer left, served or not",
		"how long service took", "how long each customer waited", "where each customer was served", "what kind each customer was",
		"which customer it was, to follow routes", "whether each customer was served", "which run of a simulation it was",
	}[r]
}

func (r Role) isMoment() bool { return r <= Leave }
func (r Role) isTime() bool   { return r <= Wait }

// names lists the usual names for each role as stem leaves them, the surest first.
func (r Role) names() []string {
	return strings.Fields([Roles]string{
		Arrival: `arrival arrived arrive arrives arrivals arr arriving enqueued enqueue queued queueentry queuestart queueenter
			enteredqueue entered enter entry joined join checkin checkedin received offered created creation create submitted submit
			opened requested request issued registered logged placed ordered order called in ankunft eingang arrivée arrivee llegada`,
		Start: `servicestart startservice servicestarted servicebegin beginservice servicebegan talkstart processingstart workstarted
			answered answer connected connect pickedup pickup dequeued dequeue seen accepted assigned served
			start started starts begin began beginning beginn début debut inicio`,
		End: `serviceend endservice serviceended servicefinish servicecomplete servicecompleted talkend processingend end ended ends
			finish finished completed completion complete done stop stopped resolved closed ende fin`,
		Leave: `leave left departure departed depart exit exited checkout checkedout out hangup hungup disconnect disconnected
			discharge discharged abandoned abandon`,
		Service: `service services serviceduration servicelength svc handle handling handleduration aht talk talkduration processing process
			processingduration work treatment consultation execution exec runtime run duration dur length elapsed latency
			dauer bearbeitungszeit bedienzeit servicezeit durée duree duración duracion`,
		Wait:        `wait waiting waited waits waitduration queuewait queue inqueue queueduration queued queueing queuing delay answer wartezeit attente espera`,
		Station:     `station stationname stationid stage step node queue queuename activity department dept`,
		Class:       `class classname classid priority prio type category kind segment tier severity acuity urgency klasse priorität`,
		ID:          `customerid customer patientid patient ticketid ticket caseid case jobid job orderid callid requestid clientid id`,
		Outcome:     `outcome disposition abandoned abandon missed lwbs reneged answered served handled result status`,
		Replication: `replication rep`,
	}[r])
}

// stem returns a column's name without the words that any column may have: "Call
// Start Time (UTC)" gives "start". It is empty for the likes of "timestamp".
func stem(name string) string {
	words := slices.DeleteFunc(table.Words(name), func(word string) bool {
		switch word {
		case "time", "times", "timestamp", "datetime", "date", "stamp", "ts", "dt", "t", "at", "on", "of", "to", "the", "is", "was",
			"utc", "gmt", "local", "unix", "epoch", "iso", "hh", "mm", "ss", "zeit", "zeitstempel", "uhrzeit", "heure", "hora", "d", "de":
			return true
		}
		return cell.Unit(word) != 0
	})
	if len(words) > 1 && words[len(words)-1] == "in" && words[0] != "check" && words[0] != "checked" { // "wait in seconds"
		words = words[:len(words)-1]
	}
	if len(words) > 1 && slices.Contains([]string{"call", "customer", "patient", "ticket", "job", "request", "order", "case", "task", "visit", "chat"}, words[0]) {
		switch words[1] {
		case "id", "no", "nr", "number", "num":
			return words[0] + "id"
		}
		words = words[1:]
	}
	key := strings.Join(words, "")
	for _, ending := range []string{"timestamp", "datetime", "times", "time", "date"} { // ARRIVALTIME
		if rest, ok := strings.CutSuffix(key, ending); ok && rest != "" {
			return rest
		}
	}
	return key
}

// rank returns how surely a name means the role, 0 being the surest, or -1.
func (r Role) rank(name string) int {
	key, names := stem(name), r.names()
	if r.isTime() && slices.Contains([]string{"queue", "run", "process", "work"}, table.Key(name)) {
		return -1 // these are times only with "time" or a unit
	}
	if i := slices.Index(names, key); i >= 0 {
		return i
	}
	if rest, ok := strings.CutSuffix(key, "at"); ok && r.isMoment() { // CREATEDAT
		return slices.Index(names, rest)
	}
	return -1
}

// isKnown reports whether a cell reads as the name of a column that fit uses.
func isKnown(name string) bool {
	for r := range Roles {
		if r.rank(name) >= 0 {
			return true
		}
	}
	return namesAMoment(name)
}

// namesAMoment reports whether a name is "time", "timestamp" or the like.
func namesAMoment(name string) bool {
	return stem(name) == "" && slices.ContainsFunc(table.Words(name), func(word string) bool { return cell.Unit(word) == 0 })
}

// An outcome is how a visit ended.
type outcome uint8

const (
	served outcome = iota
	abandoned
	lost
	untold
)

// outcomeOf reads a cell of the outcome column. A yes or no answers the column's name.
func outcomeOf(value, column string) outcome {
	key := table.Key(value)
	switch key {
	case "yes", "y", "true", "t", "1", "x":
		key = stem(column)
	case "no", "n", "false", "f", "0":
		switch outcomeOf("yes", column) {
		case served:
			return abandoned
		case untold:
			return untold
		}
		return served
	}
	switch key {
	case "served", "answered", "handled", "completed", "complete", "done", "resolved", "seen", "connected", "ok", "success", "agent":
		return served
	case "lost", "balked", "blocked", "busy", "rejected", "refused", "full", "turnedaway":
		return lost
	case "missed", "left", "lwbs", "reneged", "hang", "hangup", "hungup", "unanswered", "notanswered", "noanswer", "unserved", "notserved",
		"gaveup", "walkedout", "walkout", "leftwithoutbeingseen":
		return abandoned
	}
	if strings.Contains(key, "abandon") {
		return abandoned
	}
	return untold
}
