site_name: pilotfree
site_description: An emulator of a cell-free massive MIMO network that beamforms from radar tracks
site_dir: build/site
strict: true
use_directory_urls: false # so that the site opens from disk
hooks: [docs/_site/hooks.py]
extra_css: [_site/style.css]
exclude_docs: |
  *.py
  __pycache__
not_in_nav: /source/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  icon:
    logo: material/radar
  features: [content.code.copy, navigation.footer, navigation.sections, toc.follow]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate

markdown_extensions:
  - pymdownx.arithmatex:
      generic: true
      inline_syntax: [dollar]
      block_syntax: [dollar]
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [shared]
          options:
            docstring_style: google
            docstring_options:
              returns_multiple_items: false
              returns_named_value: false
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - Second tutorial: tutorial-hybrid.md
  - Glossary: glossary.md
  - Findings:
      - who-wins.md
      - results.md
      - reproduce.md
  - Experiments:
      - scenario.md
      - traces.md
      - streets.md
      - sweep.md
      - compare.md
      - files.md
      - upgrading.md
  - Your own methods:
      - library.md
      - plugins.md
      - own-ap.md
  - What is computed:
      - model.md
      - tracking.md
      - scheduling.md
      - physical-world.md
      - link.md
      - sources.md
      - rival.md
      - fronthaul.md
  - As a network:
      - dashboard.md
      - rest.md
      - deployment.md
      - sizing.md
      - performance.md
  - Reference: # the hooks add a page for each package that this one lists
      - reference.md
  - Development:
      - architecture.md
      - contributing.md
