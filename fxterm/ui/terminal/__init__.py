"""The drawing and key routing that fxterm does in Textual's place.

Input goes through driver, input_filter (with scanner) and key_router. Output goes through frame_scheduler (with pacer),
painter, picture, changed_cells and driver.

This folder imports no pane. It knows the panes only by the protocols in interfaces.py.
"""
