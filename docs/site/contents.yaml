root: README
defaults:
  titlesonly: true
subtrees:
  - caption: Getting started
    entries:
      - file: docs/python
      - file: docs/choosing
      - file: docs/findings
      - file: docs/glossary
  - caption: Examples
    entries:
      - file: examples/check_a_claim
      - file: examples/own_method
      - file: examples/measured_data
      - file: examples/serve_a_user
  - caption: Writing a paper
    entries:
      - file: docs/textbook
      - file: docs/your-paper
      - file: docs/own-studies
      - file: docs/precision
      - file: docs/geometry
      - file: docs/moving
      - file: docs/link
  - caption: Real data
    entries:
      - file: docs/measured-data
      - file: docs/files
  - caption: The paper
    entries:
      - file: docs/paper
      - file: docs/claims
  - caption: Large studies
    entries:
      - file: docs/results
      - file: docs/reruns
      - file: docs/clusters
      - file: docs/speed
  - caption: Reference
    entries:
      - file: docs/api
      - file: docs/site/docstrings
      - file: config/README
      - file: docs/method
      - file: docs/references
      - file: docs/upgrading
      - file: docs/contributing
