# What a search engine or a shared link says of each page, in one sentence of plain text.
book/index: An executable textbook on how much fuel a molecular machine must be wasting, if you can see only a few of its moves.
book/chapters/01-currents: Find the currents, traffic and dissipation of a network of states, and see what is lost to an observer who watches only part of it.
book/chapters/02-level-2-5: How unlikely is a long trajectory whose currents differ from their means, and in which way does it most likely happen?
book/chapters/03-traffic-metric: One matrix leads from the rates of a machine to the noise of its currents, and from that noise to a bound on its dissipation.
book/chapters/04-completion: The means and covariance of a few observed edges measure the least energy of any current that agrees with them.
book/chapters/05-screening: Why the noise of the currents does not reveal all the dissipation, even when every edge is observed.
book/chapters/06-hybrid-bound: Join the counts on the observed edges and their noise in one lower bound on the dissipation, and account for all that it misses.
book/chapters/07-trajectories: Turn a list of observed jumps into an estimate of the dissipation, and learn how wrong that estimate can be.
book/chapters/08-kinesin: How much dissipation the steps of a motor protein can prove, and why at stall it takes a second observed edge.
book/chapters/09-windows: Counting jumps in windows of any length gives a lower bound on the dissipation, and the best window may be neither short nor long.
book/chapters/10-confidence: An estimate can exceed the true dissipation by chance, so turn a record into a lower confidence limit.
book/chapters/11-what-to-watch: Which transition one more detector should watch, and which estimator makes the most of a finite record.
book/chapters/12-your-data: Take a movie of a few hundred motors to a limit on their dissipation, and learn which habits make such a limit false.
book/chapters/13-real-experiment: Test the limit on the measured records of a quantum dot, whose dissipation is known in another way.
book/chapters/14-proved-limit: A confidence limit on the entropy produced during a record, proved for records of any length.
book/machine: Choose the rates and the observed edges of your own network, and see how much of its dissipation you could prove.
book/reference/assignments: Four problem sets on hidden dissipation, as notebooks that mix derivations with code.
book/reference/instructors: Course plans, figures for lectures, and the commands that hand out and mark the problem sets.
book/reference/primer: The mathematical tools that the chapters use, each with one small worked example.
book/reference/glossary: The book's name for each thing, its meaning, and the chapter that teaches it.
book/reference/notation: Each symbol of the book, with its meaning and its name in the code.
book/reference/paper-map: Where the book treats each theorem, figure and equation of the paper, and how its numbers compare.
book/reference/formats: The tables and files from which hdlib reads a record of jumps.
book/reference/api: The public functions and classes of hdlib, the Python library behind the chapters.
book/reference/downloads: Run the chapters as notebooks, print the book, or publish your own copy.
book/reference/contributing: How the book is built and tested, and how to add a chapter, a figure or a model.
book/reference/benchmarks: How fast the library, the figures and the site are, and how to measure it.
book/reference/coverage: How often the confidence limits are false on simulated records, within their assumptions and outside them.
book/reference/bibliography: The works that the book cites, and reviews with which to go further.
