# The same checks as scripts/test, with the tools that it installs. Run that once first.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .work/venv/bin/ruff check --fix --force-exclude
        language: system
        types_or: [python, pyi]
      - id: ruff-format
        name: ruff format
        entry: .work/venv/bin/ruff format --force-exclude
        language: system
        types_or: [python, pyi]
      - id: mypy
        name: mypy
        entry: .work/venv/bin/mypy
        language: system
        files: ^cvarctp_ros/.*\.pyi?$
        pass_filenames: false
      - id: clang-format
        name: clang-format
        entry: clang-format -i
        language: python
        additional_dependencies: [clang-format==23.1.5]
        types: [c++]
      - id: stored-samples
        name: stored samples are never rewritten
        entry: git diff --cached --exit-code --name-only --diff-filter=MDR -- test/stored :!test/stored/README.md
        language: system
        always_run: true
        pass_filenames: false
