package queue

type definition struct{ name string }

func (k Kind) definition() definition {
	return definition{[...]string{"mean_wait", "wait_quantile", "mean_sojourn", "sojourn_quantile", "service_level", "p_wait",
		"p_abandon", "p_lost", "utilization", "mean_queue", "mean_present", "throughput", "arrived", "completed"}[k]}
}
