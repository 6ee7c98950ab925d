site_name: cvarctp_ros
site_dir: .work/manual
strict: true
use_directory_urls: false
hooks: [docs/hooks.py]
exclude_docs: "*.py\n__pycache__"
validation: {anchors: warn, unrecognized_links: warn, omitted_files: warn}
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
markdown_extensions:
  - toc: {permalink: true, slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}}
  - pymdownx.superfences:
      custom_fences:
        - {name: mermaid, class: mermaid, format: !!python/name:pymdownx.superfences.fence_code_format }
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            heading_level: 3
            extensions: [docs/hooks.py:FencedExamples]
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            members_order: source
            separate_signature: true
            show_signature_annotations: true
            merge_init_into_class: true
            filters: ["!^_", "!^(engine_for|piloting|require_|check$|forecast$)"]
nav:
  - Start:
      - Overview: index.md
      - concepts.md
      - tutorial.md
      - glossary.md
  - Recipes:
      - recipes/warehouse.md
      - recipes/traverse.md
      - recipes/survey.md
      - recipes/choosing-alpha.md
      - recipes/chances.md
      - nav2.md
  - Missions: [missions.md, surveys.md, beliefs.md, learning.md, rasters.md, terrain.md, imports.md, examples.md]
  - On the ground: [tools.md, report.md, api.md]
  - On the rover: [ros.md, executive.md, navigators.md, observer.md, edits.md, robot_demo.md]
  - Inside: [search.md, performance.md, architecture.md, contributing.md]
