version: 1
name: dsdp5
about: DSDP
formats: sdpa
layout: dsdp
program: dsdp5
install: apt-get install dsdp
command: dsdp5 {{.Problem}} -gaptol 1e-8 -save solution
