package server

// Routes lists what the server answers, as "GET /healthz".
func (s *Server) Routes() (routes []string) {
	for _, route := range s.routes() {
		routes = append(routes, route.method+" "+route.path)
	}
	return routes
}
