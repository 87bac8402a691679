package known

var deployments []Deployment
