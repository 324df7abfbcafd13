title: Hidden Dissipation
author: The Hidden Dissipation authors
copyright: "2026"
only_build_toc_files: false # book_pages does this, whatever the other files are called
exclude_patterns: [".*", _build, build, course, notebooks, tests, hdlib, README.md, "**.ipynb_checkpoints"]
bibtex_bibfiles: [book/reference/references.bib]

execute:
  execute_notebooks: cache
  timeout: 600
  stderr_output: error

parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath]

launch_buttons:
  binderhub_url: ""

latex:
  latex_engine: xelatex
  use_jupyterbook_latex: false
  latex_documents:
    targetname: hidden-dissipation.tex

sphinx:
  recursive_update: true
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx.ext.viewcode
    - sphinx_exercise
    - sphinx_proof
    - sphinx-mathjax-offline
  local_extensions:
    book_execution: book/_ext
    book_pages: book/_ext
    book_site: book/_ext
    book_loading: book/_ext
    book_frames: book/_ext
    book_folds: book/_ext
    book_previews: book/_ext
    book_links: book/_ext
    book_markup: book/_ext
    book_formulas: book/_ext
    book_machine: book/_ext
    takeaway.downloads: book/_ext
    takeaway.pdf: book/_ext
  config:
    language: en
    html_static_path: [book/_static]
    html_css_files: [book.css, argument.css]
    html_js_files: [book.js]
    html_favicon: book/_static/icon.svg
    mathjax_options: {async: async} # or the menus and folds would wait for it
    html_context: {default_mode: auto}
    html_show_search_summary: false # summaries are fetched, which fails from file://
    html_show_copyright: false
    html_theme_options:
      navbar_persistent: []
    nb_merge_streams: true
    nb_render_markdown_format: myst
    latex_additional_files: [book/_ext/takeaway/print.sty]
    latex_domain_indices: false
    latex_elements:
      papersize: a4paper
      pointsize: 11pt
      extraclassoptions: oneside
      fontpkg: ""
      fncychap: ""
      makeindex: ""
      printindex: ""
      preamble: \usepackage{print}
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    codeautolink_concat_default: true # a page's cells share their names
    autodoc_typehints: none
    autodoc_member_order: bysource
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_use_param: false
    napoleon_use_rtype: false
