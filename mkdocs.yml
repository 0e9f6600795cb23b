site_name: foible
site_dir: build/site
use_directory_urls: false
strict: true
exclude_docs: |
  hooks.py
  __pycache__/
hooks: [docs/hooks.py]
extra_css: [site.css]
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
markdown_extensions:
  - tables
  - pymdownx.superfences
  - pymdownx.arithmatex: { generic: true }
  - toc: { permalink: true }
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [build/tree]
          options:
            heading_level: 3
            show_root_heading: true
            show_source: false
            members_order: source
            merge_init_into_class: true
            filters: ["!^_", "!^FIXED", "!^fix_inputs"]
validation:
  links: { anchors: warn }
nav:
  - index.md
  - Tutorials:
      - plan.md
      - tutorial.md
      - householder.md
      - extending.md
      - mesa.md
  - Case studies:
      - cases/battery.md
      - cases/own-or-shared.md
      - cases/siting.md
      - cases/cars.md
      - cases/tariff.md
  - Explanation:
      - verdict.md
      - data-checks.md
      - contract.md
      - frequency.md
      - bills.md
      - offers.md
      - devices.md
      - weather.md
      - feeder.md
      - model.md
      - odd.md
      - fit.md
      - planner.md
      - operator.md
      - stochastic.md
      - validation.md
  - Reference:
      - terms.md
      - data.md
      - settings.md
      - python.md
      - results.md
      - sweeps.md
      - app.md
      - performance.md
      - machines.md
      - developing.md
