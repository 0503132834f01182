# A small version of paper.yaml, for a first look: `lamdls experiment quick`.
name: A quick study
instances: 5
problems:
  - {family: sparse, agents: 25}
  - {family: dense, agents: 20}
  - {family: scale-free, agents: 30}
  - {family: colouring, density: 0.08}
algorithms: [lamdls2-guided, lamdls2, mgm2]
delays: [none, "uniform:0:5000", "uniform:0:10000", "poisson:20", "poisson:50"]
