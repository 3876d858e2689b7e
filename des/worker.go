package des

import "iter"

// A worker is a coroutine that runs one process after another. Reusing it spares
// a short-lived process the cost of a new goroutine and of growing its stack.
type worker struct {
	process *Process
	resume  func() (struct{}, bool)
	yield   func(struct{}) bool
	cancel  func()
}

// switchTo runs a process until it waits or returns.
func (s *Simulation) switchTo(p *Process) {
	if p.worker == nil {
		p.worker = s.idleWorker()
		p.worker.process = p
	}
	s.active = p
	p.worker.resume()
	s.active = nil
}

func (s *Simulation) idleWorker() *worker {
	if last := len(s.idle) - 1; last >= 0 {
		w := s.idle[last]
		s.idle = s.idle[:last]
		return w
	}
	w := &worker{}
	w.resume, w.cancel = iter.Pull(func(yield func(struct{}) bool) {
		w.yield = yield
		// A panic ends the run, so one handler serves all of the worker's processes.
		defer func() {
			if value := recover(); value != nil {
				s.failOnPanic(value, w.process.name)
			}
		}()
		for more := true; more; more = yield(struct{}{}) {
			w.process.body(w.process)
			w.process.body, w.process = nil, nil
			s.idle = append(s.idle, w)
		}
	})
	s.workers = append(s.workers, w)
	return w
}

// stop ends the coroutine, unwinding its process.
func (w *worker) stop() {
	if p := w.process; p != nil {
		p.sim.active = p
	}
	w.cancel()
}

// suspend returns when the process's timer fires.
func (p *Process) suspend() {
	if !p.worker.yield(struct{}{}) {
		panic(runEnded{})
	}
}
