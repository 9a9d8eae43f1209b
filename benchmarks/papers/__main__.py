"""`python -m benchmarks.papers` prints the page."""

from benchmarks.papers import abdulsalam, eloranta, kamau, moolman, wang

print("# The papers, reproduced\n")
print("`make papers` computes every figure of ours below and writes this page; do not edit it by hand.")
print("Each section says whose data it uses. *ECB* is the European Central Bank's daily reference rates.")
for paper in (kamau, eloranta, abdulsalam, moolman, wang):
    for block in paper.section():
        print(f"\n{block}", flush=True)
