format: jb-book
root: book/index
parts:
  - chapters:
      - file: book/machine
  - caption: The paper
    numbered: 1
    chapters:
      - file: book/chapters/01-currents
      - file: book/chapters/02-level-2-5
      - file: book/chapters/03-traffic-metric
      - file: book/chapters/04-completion
      - file: book/chapters/05-screening
      - file: book/chapters/06-hybrid-bound
      - file: book/chapters/07-trajectories
      - file: book/chapters/08-kinesin
  - caption: Beyond the paper
    numbered: 1
    chapters:
      - file: book/chapters/09-windows
      - file: book/chapters/10-confidence
      - file: book/chapters/11-what-to-watch
      - file: book/chapters/12-your-data
      - file: book/chapters/13-real-experiment
      - file: book/chapters/14-proved-limit
  - caption: For a course
    chapters:
      - file: book/reference/assignments
      - file: book/reference/instructors
  - caption: Appendices
    chapters:
      - file: book/reference/primer
      - file: book/reference/glossary
      - file: book/reference/notation
      - file: book/reference/paper-map
      - file: book/reference/formats
      - file: book/reference/api
      - file: book/reference/downloads
      - file: book/reference/contributing
      - file: book/reference/benchmarks
      - file: book/reference/coverage
      - file: book/reference/bibliography
