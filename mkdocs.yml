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
  - redirects:
      redirect_maps:
        concepts.md: start/concepts.md
        tutorial.md: start/tutorial.md
        examples.md: start/examples.md
        glossary.md: start/glossary.md
        recipes/warehouse.md: how-to/warehouse.md
        recipes/traverse.md: how-to/traverse.md
        recipes/survey.md: how-to/survey.md
        recipes/choosing-alpha.md: how-to/choosing-alpha.md
        recipes/chances.md: how-to/estimating-probabilities.md
        nav2.md: how-to/nav2.md
        robot_demo.md: how-to/robot-demo.md
        terrain.md: how-to/import-vector-layers.md
        rasters.md: how-to/mission-from-raster.md
        missions.md: reference/missions.md
        surveys.md: reference/targets-and-hazards.md
        imports.md: reference/units-and-attributes.md
        tools.md: reference/cli.md
        beliefs.md: reference/beliefs.md
        learning.md: reference/learning.md
        report.md: reference/report.md
        api.md: reference/api.md
        ros.md: reference/ros.md
        executive.md: reference/executive.md
        navigators.md: reference/navigators.md
        observer.md: reference/observer.md
        edits.md: reference/edits.md
        architecture.md: internals/architecture.md
        search.md: internals/search.md
        performance.md: internals/performance.md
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
            filters: ["!^_"]
            inherited_members: true
nav:
  - Start:
      - Overview: index.md
      - start/concepts.md
      - start/tutorial.md
      - start/examples.md
      - start/glossary.md
  - How to:
      - how-to/warehouse.md
      - how-to/traverse.md
      - how-to/survey.md
      - how-to/choosing-alpha.md
      - how-to/estimating-probabilities.md
      - how-to/nav2.md
      - how-to/robot-demo.md
      - how-to/import-vector-layers.md
      - how-to/mission-from-raster.md
  - Reference:
      - reference/missions.md
      - reference/targets-and-hazards.md
      - reference/units-and-attributes.md
      - reference/cli.md
      - reference/beliefs.md
      - reference/learning.md
      - reference/report.md
      - reference/api.md
      - reference/ros.md
      - reference/executive.md
      - reference/navigators.md
      - reference/observer.md
      - reference/edits.md
  - Internals:
      - internals/architecture.md
      - internals/search.md
      - internals/performance.md
      - contributing.md
  - Extending:
      - extending/navigator.md
      - extending/objective.md
      - extending/reader.md
