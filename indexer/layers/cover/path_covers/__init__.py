"""Path covers, from "On k-Path Covers and their Applications", by Funke, Nusser and Storandt."""
