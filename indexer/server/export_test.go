package server

// Routes lists what the server answers, as "GET /healthz".
func (s *Server) Routes() (routes []string) {
	for _, route := range s.routes() {
		routes = append(routes, route.method+" "+route.path)
	}
	return routes
}

// FillPastStates takes every slot for computing a past state, for good.
func (s *Server) FillPastStates() {
	for range maxPastStates {
		_ = s.pastStates.take()
	}
}
