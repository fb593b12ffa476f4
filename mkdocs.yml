site_name: evenfill
site_description: Where to run an expensive simulation
strict: true

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.top]

# Makes the README the first page, and its table of pages the navigation.
hooks: [scripts/site_pages.py]

validation:
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            extensions: [scripts/site_docstrings.py]
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: { warn_unknown_params: false, warn_missing_types: false }
            filters: ["!^_"]
            merge_init_into_class: true
            heading_level: 3
            show_bases: false
            show_root_toc_entry: false
            show_overloads: false
            show_source: false
